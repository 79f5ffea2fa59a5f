// What the rewrites in libs/plus are made of. It is not exported from the package.
export { codeTokens, quoteName, type Token } from '../lexer';
export type * from './model';
export { cachePlans } from './plan-cache';
export { isName, lowerName, spelling } from './safe-tokens';
export { scan } from './scan';
export * from './spans';
export * from './splice';
