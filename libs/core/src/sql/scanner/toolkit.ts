// What the rewrites in libs/plus are made of. It is not exported from the package.
export type * from './model';
export { isName, lowerName, spelling } from './safe-tokens';
export { scan } from './scan';
export * from './splice';
