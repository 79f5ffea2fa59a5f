export { getMapperToken } from '../module/tokens';
export { rollbackAfter, withRollback } from './rollback';
