// Usage: queue.ts [redis] [database] [idle]. Without arguments it runs all three.
// Redis comes from REDIS_URL; POSTGRES_URL and MYSQL_URL add those databases to SQLite.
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
const BULK = 1000
const IDLE_SECONDS = 10

const redisUrl = process.env.REDIS_URL ?? 'redis://127.0.0.1:6379'
const dir = await mkdtemp(join(tmpdir(), 'onionkit-bench-'))
const databases = [
  ['SQLite', `sqlite:${join(dir, 'queue.sqlite')}`],
  ['PostgreSQL', process.env.POSTGRES_URL],
  ['MySQL', process.env.MYSQL_URL],
].filter(([, url]) => url)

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

/** Each side gives `push`, `bulk`, `work` and `close`. Both remove a job when it completes. */
function onionkit(driver, cleanUp) {
  const queue = createQueue({ driver })
  const job = defineJob('mail', async () => {})
  return {
    push: (data) => queue.push(job, data),
    bulk: (list, delay?) => queue.bulk(job, list, { delay }),
    async work(concurrency, onDone) {
      const worker = await queue.work({ jobs: [job], concurrency, signals: false })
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
    push: (data) => queue.add('mail', data),
    bulk: (list) => queue.addBulk(list.map((data) => ({ name: 'mail', data }))),
    work(concurrency, onDone) {
      worker = new BullWorker('default', async () => {}, { ...options, concurrency }).on('completed', onDone)
    },
    close: () => Promise.all([worker?.close(), queue.close()]).then(() => removeKeys(options.prefix)),
  }
}

async function fill(side, count, delay?) {
  for (let done = 0; done < count; done += BULK) await side.bulk(payloads(BULK), delay)
}

/** Microseconds per job, for pushing them all and then for working them all off. */
async function measure(side, { count, concurrency = CONCURRENCY, singly = false, delayed = 0 }) {
  await fill(side, delayed, 3600)
  const startedAt = performance.now()
  if (singly) for (const data of payloads(count)) await side.push(data)
  else await fill(side, count)
  const pushedAt = performance.now()
  let left = count
  await new Promise((resolve) => side.work(concurrency, () => --left === 0 && resolve()))
  const [push, work] = [pushedAt - startedAt, performance.now() - pushedAt].map((ms) => (ms * 1000) / count)
  await side.close()
  return { push, work }
}

/** Runs two measurements in turns, each going first every other time, and prints the ratio of their costs. */
async function compare(title, first, second, ratioName, count = 3) {
  const rounds = []
  for (let round = 0; round < count; round++) {
    rounds.push(round % 2 ? [await second(), await first()].reverse() : [await first(), await second()])
  }
  console.log(`${title} (${count} rounds)`)
  for (const phase of ['push', 'work']) {
    const [a, b] = [0, 1].map((side) => median(rounds.map((round) => round[side][phase])).toFixed(0))
    const ratios = rounds.map(([a, b]) => b[phase] / a[phase])
    console.log(`  ${phase}: ${a} and ${b} µs per job; ${ratioName} ${spread(ratios, 2)}`)
  }
}

async function redis() {
  for (const open of [onRedis, plainBullmq]) await measure(open(), { count: 5000 })
  for (const load of [...SIZES.map((count) => ({ count })), { count: SIZES[0], concurrency: 1, singly: true }]) {
    const how = load.singly ? 'one at a time' : `in bulk, concurrency ${CONCURRENCY}`
    const [ours, theirs] = [onRedis, plainBullmq].map((open) => () => measure(open(), load))
    await compare(`Redis driver and plain BullMQ, ${load.count} jobs ${how}`, ours, theirs, 'speed (target 0.9)', 7)
  }
}

async function database() {
  for (const [name, url] of databases) {
    const run = (load) => async () => measure(await onDatabase(url), load)
    const [few, many] = SIZES
    const growth = 'growth (target below 1.5)'
    await run({ count: 3000 })()
    await compare(`${name}, ${few} and ${many} jobs`, run({ count: few }), run({ count: many }), growth)
    const [light, heavy] = SIZES.map((delayed) => run({ count: 5000, delayed }))
    await compare(`${name}, 5000 jobs beside ${few} and ${many} delayed ones`, light, heavy, growth)
  }
}

async function idle() {
  for (const [name, open] of [['Redis', onRedis], ...databases.map(([name, url]) => [name, () => onDatabase(url)])]) {
    const side = await open()
    await side.work(CONCURRENCY, () => {})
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
