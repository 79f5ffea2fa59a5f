export { KeysetPage, type KeysetResult, Page, type PageResult, SelectPage, type SelectPageOptions } from './paging';
export * from './plugins';
export * from './redis';
