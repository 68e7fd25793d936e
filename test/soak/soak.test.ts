import { expect, test } from 'vitest'
import { redisServer } from '../support/redis.js'
import { soak } from './soak.js'

test.skipIf(!redisServer)('a short soak finds nothing wrong', { timeout: 600_000 }, async () => {
  const { requests, instances } = await soak({ requests: 20_000, seed: 9 })
  expect(requests).toBeGreaterThanOrEqual(20_000)
  for (const { cache } of instances) expect(cache.hits).toBeGreaterThan(0)
})
