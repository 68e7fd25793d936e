import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { Agent } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startRedis } from '../support/redis-process.js'
import { abandoned, malformed } from './mischief.js'
import { Outage, User } from './user.js'

const WORKERS = 32
const USERS_PER_WORKER = 16
/** Room for the code that V8 still compiles after the warm-up, and for the bounded caches that are still filling. */
const HEAP_ALLOWANCE = 4 * 1024 * 1024

const WEIGHTS = {
  read: 25,
  write: 12,
  browse: 40,
  greet: 6,
  upload: 2,
  forge: 1,
  logOut: 1,
  malformed: 8,
  abandoned: 4,
}
const MIX = [...Object.entries(WEIGHTS).flatMap(([name, weight]) => Array(weight * 10).fill(name)), 'purge']
const MISCHIEF = { malformed, abandoned }

function seeded(seed) {
  let state = seed
  const below = (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0
    return Math.floor((state / 2 ** 32) * limit)
  }
  return { below, pick: (list) => list[below(list.length)] }
}

async function startInstance(host, redisUrl, tempDir) {
  const execArgv = ['--import', 'tsx', '--expose-gc']
  const child = fork(new URL('instance.ts', import.meta.url), [host, redisUrl, tempDir], { execArgv })
  const message = async () => {
    const [reply] = await Promise.race([once(child, 'message'), exited])
    assert.ok(reply?.port || reply?.bytes, `the ${host} instance has crashed`)
    return reply
  }
  const exited = once(child, 'exit')
  const { port } = await message()
  const vitals = () => child.send('vitals') && message()
  return { host, port, url: `http://127.0.0.1:${port}`, vitals, stop: () => child.kill('SIGKILL') }
}

async function eventually(check) {
  const deadline = Date.now() + 40_000
  for (;;) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await sleep(250)
    }
  }
}

async function drive({ requests, seed }, redis, instances, uploads) {
  const tally = { requests: 0, lostToOutage: 0 }
  const agent = new Agent({ keepAlive: true })
  // Odd while Redis is away. A server error is excused only if its request overlapped that time.
  let era = 0
  function begin() {
    const started = era
    tally.requests++
    return () => started % 2 === 1 || era !== started
  }

  const workers = Array.from({ length: WORKERS }, (_, worker) => {
    const random = seeded(seed + worker * 7919)
    const world = { ...random, agent, instances, begin, anInstance: () => random.pick(instances) }
    const users = Array.from({ length: USERS_PER_WORKER }, (_, index) => new User(world, `user-${worker}-${index}`))
    async function step() {
      const [user, action] = [random.pick(users), random.pick(MIX)]
      try {
        await (MISCHIEF[action]?.(world) ?? (user.loggedIn ? user[action]() : user.logIn()))
      } catch (error) {
        if (!(error instanceof Outage)) throw error
        tally.lostToOutage++
      }
    }
    return { world, users, step }
  })
  const runWhile = (more) =>
    Promise.all(
      workers.map(async ({ step }) => {
        while (more()) await step()
      }),
    )
  const runTo = (share) => runWhile(() => tally.requests < requests * share)

  const vitals = () => Promise.all(instances.map((instance) => instance.vitals()))
  const idle = await vitals()
  function atRest() {
    agent.destroy()
    return eventually(async () => {
      const now = await vitals()
      assert.deepEqual(readdirSync(uploads), [], 'temp files are left')
      for (const [index, { handles }] of now.entries()) assert.ok(handles <= idle[index].handles, 'handles are left')
      return now
    })
  }

  const samples = []
  async function sampleAt(...shares) {
    for (const share of shares) {
      await runTo(share)
      samples.push(await atRest())
    }
  }

  await sampleAt(0.2, 0.4)
  await runTo(0.5)
  era++
  const restart = (async () => {
    await redis.stop('SIGTERM')
    await sleep(500)
    // The others may all be waiting for commands that ioredis will send again.
    await assert.rejects(new User(workers[0].world, 'latecomer').logIn(), Outage)
    tally.lostToOutage++
    await redis.start()
    await sleep(2000)
  })().finally(() => era++)
  await Promise.all([restart, runWhile(() => era === 1)])
  await sampleAt(0.6, 0.8, 1)
  for (const user of workers.flatMap(({ users }) => users)) if (user.loggedIn) await user.read()

  const end = await atRest()
  const report = instances.map(({ host }, index) => {
    const bytesByFifth = samples.map((sample) => sample[index].bytes)
    const growth = bytesByFifth.at(-1) - bytesByFifth[0]
    assert.deepEqual(end[index].surprises, [], `the ${host} instance met errors`)
    assert.ok(growth < HEAP_ALLOWANCE, `the ${host} instance's heap grew: ${bytesByFifth.join(', ')} bytes`)
    return { host, bytesByFifth, cache: end[index].cache }
  })
  return { ...tally, instances: report }
}

/** Drives a Koa and an Express instance on a Redis of their own. Rejects at the first thing that is wrong. */
export async function soak(options) {
  const dir = mkdtempSync(join(tmpdir(), 'onionkit-soak-'))
  const uploads = join(dir, 'uploads')
  mkdirSync(uploads)
  const running = []
  try {
    const redis = await startRedis({ dir })
    running.push(redis)
    for (const host of ['koa', 'express']) running.push(await startInstance(host, redis.url, uploads))
    return await drive(options, redis, running.slice(1), uploads)
  } finally {
    await Promise.all(running.map((each) => each.stop()))
    rmSync(dir, { recursive: true, force: true })
  }
}
