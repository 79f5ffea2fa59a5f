export { RedisCacheStore, type RedisCacheStoreOptions, type RedisClient } from './redis-cache-store';
