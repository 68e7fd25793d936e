export { type RedisDriverOptions, redisDriver } from './bullmq/redis-driver.js'
