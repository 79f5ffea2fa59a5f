export { KeysetPage, type KeysetResult, Page, type PageResult } from './page';
export { SelectPage, type SelectPageOptions } from './select-page-decorator';
// For BaseMapper. It is not part of the published API.
export { selectPage } from './select-page';
