import { setTimeout as sleep } from 'node:timers/promises'
import { sql } from '@onionkit/db'
import { createQueue, defineJob } from '@onionkit/queue'
import { databaseDriver } from '@onionkit/queue/database'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { databases, openDb, sqliteInMemory } from '../../../../test/support/databases.js'
import { eventually, fail, gate, openAt, range, sqlBackends } from '../fixtures/backends.js'

function queueOn(db, options?) {
  const queue = createQueue({ driver: databaseDriver(db, options) })
  onTestFinished(() => queue.close())
  return queue
}

it('refuses bad options', async () => {
  const db = await sqliteInMemory.open()
  expect(() => databaseDriver(Promise.resolve(db))).toThrow(/await createDb/)
  for (const options of [{ table: 'a"; drop' }, { lease: -1 }, { keepFailed: 0 }, { retry_after: 60 }]) {
    expect(() => databaseDriver(db, options)).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' }))
  }
})

describe.each([...databases, sqliteInMemory])('the table on $name', (database) => {
  it('is made for a first push inside a transaction, which still rolls back whole', async () => {
    const db = await database.open()
    await db.schema.createTable('orders').addColumn('id', 'integer').execute()
    let queue
    const order = (id, then) =>
      db.transaction(async () => {
        await db.table('orders').insert({ id })
        await db.table('orders').count()
        queue ??= queueOn(db)
        await queue.push('job', id)
        then?.()
      })
    await expect(order(1, fail)).rejects.toThrow('no luck')
    expect([await queue.size(), await db.table('orders').count()]).toEqual([0, 0])
    await order(2)
    expect([await queue.size(), await db.table('orders').count()]).toEqual([1, 1])
  })

  it('needs no second connection once it exists', async () => {
    const url = await database.url()
    const db = await openDb(url, { poolSize: 1 })
    expect(await queueOn(db, { table: 'Tasks' }).createTable()).toBe(true)
    await db.transaction(() => queueOn(db, { table: 'Tasks' }).push('job'))
    expect(await db.table('Tasks').count()).toBe(1)
  })

  it('is made again after it has been dropped', async () => {
    const db = await database.open()
    const queue = queueOn(db)
    await queue.push('job')
    await db.schema.dropTable('jobs').execute()
    await queue.push('job')
    expect(await queue.size()).toBe(1)
  })

  it("is told from think-queue's, which is left alone", async () => {
    const db = await database.open()
    await db.schema.createTable('jobs').addColumn('payload', 'text').execute()
    const queue = queueOn(db)
    await expect(queue.push('job')).rejects.toMatchObject({ code: 'E_QUEUE_TABLE' })
    await expect(queue.work({ jobs: [] })).rejects.toMatchObject({ code: 'E_QUEUE_TABLE' })
  })

  it('gives no transaction to a worker that starts in one, nor to its jobs', async () => {
    const db = await database.open()
    const queue = queueOn(db)
    const ran = gate()
    const job = defineJob('job', async () => ran.open([db.inTransaction, await queue.size()]))
    await expect(db.transaction(() => queue.work({ jobs: [job] }).then(() => fail()))).rejects.toThrow('no luck')
    await db.transaction(() => queue.push(job))
    expect(await ran).toEqual([false, 1])
  })
})

describe.each(sqlBackends)('on $name', ({ name, open, place: newPlace }) => {
  it('makes the table once when many start together', async () => {
    const place = await newPlace()
    const dbs = await Promise.all(range(6).map(() => openDb(place.url)))
    await Promise.all(dbs.map((db) => queueOn(db).push('job')))
    expect(await dbs[0].table('jobs').count()).toBe(6)
  })

  it('runs a job only after its transaction commits, and then without waiting for a poll', async () => {
    const { db, queue, until, seen } = await open()
    await queue.work({ jobs: [defineJob('job', () => {})], sleep: 600 })
    const pusher = queueOn(db)
    await expect(db.transaction(() => pusher.push('job', 'undone', { key: 'k' }).then(() => fail()))).rejects.toThrow()
    await db.transaction(async () => {
      await pusher.push('job', 'kept', { key: 'k' })
      await pusher.push('job', 'twin', { key: 'k' })
      await db.transaction(() => pusher.push('job', 'savepoint').then(() => fail())).catch(() => {})
      await sleep(100)
      expect(seen('processing')).toEqual([])
    })
    await until('processed')
    expect([seen('processed').map(({ job }) => job.data), await queue.size()]).toEqual([['kept'], 0])
  })

  it('keeps the lease of a job that spends longer than it in a transaction', async () => {
    const { db, queue, place, until } = await open({ lease: 0.6 })
    const other = await openAt(place, { lease: 0.6 })
    const handle = vi.fn(async (_data, job) => {
      await db.transaction(() => job.progress(1).then(() => sleep(1200, null, { signal: job.signal })))
      await sleep(400)
    })
    await queue.push('job')
    await queue.work({ jobs: [defineJob('job', { handle })], concurrency: 2, sleep: 0 })
    await until('processing')
    await other.queue.work({ jobs: [defineJob('job', { handle })], sleep: 0 })
    await until('processed')
    expect(handle).toHaveBeenCalledOnce()
  })

  it('undoes a push that timed out behind a lock', async () => {
    const { queue, place } = await open({ timeout: 0.5 })
    const other = await openAt(place)
    await other.queue.size()
    const [locked, go] = [gate(), gate()]
    const holding = other.db.transaction(async () => {
      locked.open(await other.queue.push('job', 0, { key: 'k' }))
      await go.then(fail)
    })
    await locked
    await expect(queue.push('job', 1, { key: 'k' })).rejects.toMatchObject({ code: 'E_QUEUE_TIMEOUT' })
    go.open()
    await holding.catch(() => {})
    await sleep(200)
    expect(await other.queue.size()).toBe(0)
  })

  it('has no deadlock or error among four busy workers and their pushes', async () => {
    const place = await newPlace()
    const all = await Promise.all(range(4).map(() => openAt(place, { keepFailed: 5, timeout: 30 })))
    for (const { queue } of all) {
      const job = defineJob('job', async (n, job) => {
        if (n >= 0 && job.attempts() === 1) await queue.push('job', -1, { key: n % 3 })
        if (n % 10 === 0) fail()
      })
      await queue.work({ jobs: [job], concurrency: 4, tries: 2, backoff: 0, sleep: 0 })
    }
    await Promise.all(
      all.map(({ queue }, n) =>
        queue.bulk(
          'job',
          range(100).map((m) => n * 100 + m),
        ),
      ),
    )
    await eventually(() => all[0].queue.size()).toBe(0)
    const tries = all.flatMap(({ seen }) => seen('processing')).map(({ job }) => `${job.id} ${job.attempts()}`)
    expect(new Set(tries).size).toBe(tries.length)
    expect(tries.length).toBeGreaterThan(440)
    expect(all.flatMap(({ errors }) => errors)).toEqual([])
  })

  it.skipIf(name === 'SQLite')("goes by the server's clock, not by the host's", async () => {
    const { queue, driver } = await open()
    await queue.bulk([{ job: 'job' }, { job: 'job', delay: 60 }])
    await driver.claim('default', 5)
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000)
    onTestFinished(() => vi.restoreAllMocks())
    const { claims, nextInMs } = await driver.claim('default', 5)
    expect([claims, nextInMs > 0]).toEqual([[], true])
  })

  it('opens version 1 rows', async () => {
    const { db, queue, until, seen } = await open()
    await queue.createTable()
    await sql`insert into jobs (id, queue, name, payload, state, attempts, available_at, failure, failed_at) values
      ('a', 'default', 'job', '{"v":1,"data":"due"}', 'waiting', 1, 1700000000000, null, null),
      ('b', 'default', 'job', '{"v":1,"data":"old"}', 'failed', 3, null,
        '{"v":1,"attempts":3,"error":{"name":"Error","message":"no luck"}}', 1700000000000)`.execute(db.kysely)
    await queue.work({ jobs: [defineJob('job', () => {})] })
    await until('processed')
    expect(seen('processed').map(({ job }) => [job.data, job.attempts()])).toEqual([['due', 2]])
    const [{ data, error, failedAt }] = await queue.failed()
    expect([data, String(error), failedAt]).toEqual(['old', 'Error: no luck', new Date(1700000000000)])
  })
})
