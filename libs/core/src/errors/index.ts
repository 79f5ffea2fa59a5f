export * from './database-errors';
export * from './nestbatis-error';
export * from './transaction-errors';
export * from './usage-errors';
