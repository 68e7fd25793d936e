// Usage: queue.ts [redis] [database] [idle]. Without arguments it runs all three.
// Redis comes from REDIS_URL; POSTGRES_URL and MYSQL_URL add those databases to SQLite.
// Measure the build: on the source, tsx adds a call to every closure that it names.
import { randomUUID } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Queue as BullQueue, Worker as BullWorker } from 'bullmq'
import { Redis } from 'ioredis'
import { createDb } from 'onionkit/db'
import { createQueue, defineJob } from 'onionkit/queue'
import { databaseDriver } from 'onionkit/queue/database'
import { redisDriver } from 'onionkit/queue/redis'

const SIZES = [10_000, 100_000]
const CONCURRENCY = 10
const BULK = 500
const SLICES = 20
const IDLE_SECONDS = 10

const redisUrl = process.env.REDIS_URL ?? 'redis://127.0.0.1:6379'
const dir = await mkdtemp(join(tmpdir(), 'onionkit-bench-'))
const databases = [
  ['SQLite', `sqlite:${join(dir, 'queue.sqlite')}`],
  ['PostgreSQL', process.env.POSTGRES_URL],
  ['MySQL', process.env.MYSQL_URL],
].filter(([, url]) => url)

const nothing = () => {}
const uniqueName = () => `onionkit_bench_${randomUUID().slice(0, 8)}`
const payloads = (count) => Array.from({ length: count }, (_, id) => ({ id, to: `user${id}@example.test` }))
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]
const spread = (values, digits) =>
  `${median(values).toFixed(digits)} (${Math.min(...values).toFixed(digits)} to ${Math.max(...values).toFixed(digits)})`

async function removeKeys(prefix) {
  const client = new Redis(redisUrl)
  for await (const keys of client.scanStream({ match: `${prefix}:*`, count: 5000 })) {
    if (keys.length > 0) await client.del(keys)
  }
  client.disconnect()
}

/** Each side gives `connect`, `push`, `bulk`, `work` and `close`. Both remove a job when it completes. */
function onionkit(driver, cleanUp) {
  const queue = createQueue({ driver })
  return {
    connect: () => queue.size(),
    push: (data) => queue.push('mail', data),
    bulk: (list, delay?) => queue.bulk('mail', list, { delay }),
    async work(concurrency, handle, onDone) {
      const worker = await queue.work({ jobs: [defineJob('mail', handle)], concurrency, signals: false })
      worker.on('processed', onDone)
    },
    close: () => queue.close().then(cleanUp),
  }
}

function onRedis() {
  const prefix = uniqueName()
  return onionkit(redisDriver({ url: redisUrl, prefix }), () => removeKeys(prefix))
}

async function onDatabase(url) {
  const [db, table] = [await createDb(url), uniqueName()]
  return onionkit(databaseDriver(db, { table, timeout: 60 }), async () => {
    for (const name of [table, `${table}_signals`]) await db.schema.dropTable(name).ifExists().execute()
    await db.close()
  })
}

function plainBullmq() {
  const options = { connection: { url: redisUrl }, prefix: uniqueName() }
  const queue = new BullQueue('default', { ...options, defaultJobOptions: { removeOnComplete: true } })
  let worker
  return {
    connect: () => queue.count(),
    push: (data) => queue.add('mail', data),
    bulk: (list) => queue.addBulk(list.map((data) => ({ name: 'mail', data }))),
    work(concurrency, handle, onDone) {
      worker = new BullWorker('default', handle, { ...options, concurrency }).on('completed', onDone)
    },
    close: () => Promise.all([worker?.close(), queue.close()]).then(() => removeKeys(options.prefix)),
  }
}

/** The steps of one measurement. Each call of `push` or `work` does one slice of the jobs. */
async function prepare(open, { count, concurrency = CONCURRENCY, singly = false, delayed = 0 }) {
  const side = await open()
  const slice = payloads(count / SLICES)
  const parts = Array.from({ length: Math.ceil(slice.length / BULK) }, (_, n) => slice.slice(n * BULK, (n + 1) * BULK))
  await side.connect()
  for (let done = 0; done < delayed; done += BULK) await side.bulk(payloads(BULK), 3600)

  // Between its slices, a side's jobs wait in their handlers.
  const paused = []
  let allowed = 0
  let left = 0
  let onSliceDone
  const handle = async () => allowed-- > 0 || new Promise((resolve) => paused.push(resolve))
  return {
    count,
    close: side.close,
    async push() {
      if (singly) for (const data of slice) await side.push(data)
      else for (const part of parts) await side.bulk(part)
    },
    work: () =>
      new Promise((resolve) => {
        if (!onSliceDone) side.work(concurrency, handle, () => --left === 0 && onSliceDone())
        onSliceDone = resolve
        left = slice.length
        allowed += slice.length
        for (const resume of paused.splice(0)) resume()
      }),
  }
}

/** Microseconds per job for two sides. They take turns slice by slice, so that both meet the same noise. */
async function measure(...setUps) {
  const sides = await Promise.all(setUps.map(([open, load]) => prepare(open, load)))
  const costs = sides.map(() => ({ push: 0, work: 0 }))
  for (const phase of ['push', 'work']) {
    for (let slice = 0; slice < SLICES; slice++) {
      for (const index of slice % 2 ? [1, 0] : [0, 1]) {
        const startedAt = performance.now()
        await sides[index][phase]()
        costs[index][phase] += ((performance.now() - startedAt) * 1000) / sides[index].count
      }
    }
  }
  for (const side of sides) await side.close()
  return costs
}

async function compare(title, first, second, ratioName, count) {
  const rounds = []
  while (rounds.length < count) rounds.push(await measure(first, second))
  console.log(`${title} (${count} rounds)`)
  for (const phase of ['push', 'work']) {
    const [a, b] = [0, 1].map((side) => median(rounds.map((round) => round[side][phase])).toFixed(0))
    const ratios = rounds.map(([a, b]) => b[phase] / a[phase])
    console.log(`  ${phase}: ${a} and ${b} µs per job; ${ratioName} ${spread(ratios, 2)}`)
  }
}

async function redis() {
  await measure([onRedis, { count: 5000 }], [plainBullmq, { count: 5000 }])
  for (const load of [...SIZES.map((count) => ({ count })), { count: SIZES[0], concurrency: 1, singly: true }]) {
    const how = load.singly ? 'one at a time' : `in bulk, concurrency ${CONCURRENCY}`
    const title = `Redis driver and plain BullMQ, ${load.count} jobs ${how}`
    await compare(title, [onRedis, load], [plainBullmq, load], 'speed (target 0.9)', 5)
  }
}

async function database() {
  const [few, many] = SIZES
  const growth = 'growth (target below 1.5)'
  for (const [name, url] of databases) {
    const on = (load) => [() => onDatabase(url), load]
    await measure(on({ count: 1000 }), on({ count: 1000 }))
    await compare(`${name}, ${few} and ${many} jobs`, on({ count: few }), on({ count: many }), growth, 3)
    const [light, heavy] = SIZES.map((delayed) => on({ count: 5000, delayed }))
    await compare(`${name}, 5000 jobs beside ${few} and ${many} delayed ones`, light, heavy, growth, 3)
  }
}

async function idle() {
  for (const [name, open] of [['Redis', onRedis], ...databases.map(([name, url]) => [name, () => onDatabase(url)])]) {
    const side = await open()
    await side.work(CONCURRENCY, nothing, nothing)
    await sleep(2000)
    const before = process.cpuUsage()
    await sleep(IDLE_SECONDS * 1000)
    const { user, system } = process.cpuUsage(before)
    console.log(`Idle worker on ${name}: ${((user + system) / IDLE_SECONDS / 10_000).toFixed(2)}% of a core`)
    await side.close()
  }
}

console.log(`Medians, with the lowest and highest ratio. Node ${process.version}.`)
const chosen = process.argv.slice(2)
// Idle first: later, the collection of the others' garbage would be counted.
for (const part of [idle, redis, database]) if (chosen.length === 0 || chosen.includes(part.name)) await part()
await rm(dir, { recursive: true })
