export { tablesOf } from './tables-of';
export * as sqlScanner from './toolkit';
