export { type MemoryStoreOptions, memoryStore } from './memory-store.js'
export type { RedisClient } from './redis/connection.js'
export { type RedisStoreOptions, redisStore } from './redis/redis-store.js'
export type { SetOptions, Store, UpdateOptions } from './store.js'
