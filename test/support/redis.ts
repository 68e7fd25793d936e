import { randomUUID } from 'node:crypto'
import { Redis } from 'ioredis'
import { onTestFinished } from 'vitest'
import { findProgram, needs, needsServer } from './needs.js'
import { startRedis } from './redis-process.js'

/** The shared Redis, or undefined. Tests keep to a prefix of their own and never stop or flush it. */
export const redisUrl = await needsServer('REDIS_URL', 'redis://127.0.0.1:6379')

/** The program that `ownRedis` starts, or undefined. */
export const redisServer = needs('redis-server on the PATH', findProgram('redis-server'))

/** A client that closes when the current test ends. */
export function redisClient(url = redisUrl, options = {}) {
  const client = new Redis(url, options)
  client.on('error', () => {})
  onTestFinished(() => client.disconnect())
  return client
}

/** A key prefix on the shared Redis whose keys are removed when the current test ends. */
export function redisPrefix() {
  const prefix = `onionkit-test-${randomUUID()}:`
  onTestFinished(async () => {
    const client = new Redis(redisUrl)
    for await (const keys of client.scanStream({ match: `${prefix}*`, count: 1000 })) {
      if (keys.length > 0) await client.del(keys)
    }
    client.disconnect()
  })
  return prefix
}

/** A Redis for the current test alone, which it may stop, restart and freeze. */
export async function ownRedis() {
  const redis = await startRedis()
  onTestFinished(() => redis.stop())
  return redis
}
