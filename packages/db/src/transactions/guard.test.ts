import { afterEach, describe, expect, test, vi } from 'vitest'
import { databases, sqliteInMemory } from '../../../../test/support/databases.js'
import { hosts } from '../../../../test/support/hosts.js'
import { coded, gate, withNotes } from '../fixtures/helpers.js'
import { transactionGuard } from '../index.js'

const guard = transactionGuard()

/** With one connection and no timeout to speak of, a query hangs unless the guard has ended the transaction. */
async function setUp(database = sqliteInMemory) {
  const errors = []
  const db = await database.open({ poolSize: 1, idleTransactionTimeout: 3600, onError: (error) => errors.push(error) })
  return { ...(await withNotes(db)), errors }
}

describe.each(hosts)('on $name', (host) => {
  test.each(databases)('a handler that throws frees $name for the middleware before it', async (database) => {
    const { db, add, names, errors } = await setUp(database)
    const audit = (_ctx, next) => next().finally(() => add('audit'))
    const site = await host.serve({
      use: [audit, guard],
      async handler() {
        await db.beginTransaction()
        await add('outer')
        await db.beginTransaction()
        await add('inner')
        throw new Error('No')
      },
    })
    expect((await site.request('/')).status).toBe(500)
    expect([await names(), errors]).toEqual([['audit'], [coded('E_TRANSACTION_OPEN')]])
    expect(site.errors.map(({ message }) => message)).toEqual(['No'])
  })

  test('what a handler forgets is rolled back, and the next request is outside it', async () => {
    const { db, add, names, errors } = await setUp()
    const site = await host.serve({
      use: [guard],
      async handler(ctx) {
        if (ctx.path === '/forget') await db.beginTransaction()
        await add(ctx.path)
        ctx.body = String(db.inTransaction)
      },
    })
    await site.request('/forget')
    expect((await site.request('/next')).text).toBe('false')
    expect([await names(), errors]).toEqual([['/next'], [coded('E_TRANSACTION_OPEN')]])
  })
})

test('called as Express calls middleware, it names the adapter', () => {
  expect(() => guard({}, {})).toThrow(coded('E_NOT_KOA'))
})

describe('after the request', () => {
  afterEach(() => vi.useRealTimers())

  /** Starts a transaction in a request that does not wait for it, lets time pass between its steps, and commits. */
  async function outlive({ status = 200, pauses, start = (_db, work) => work(), late = false }) {
    const { db, add, names, errors } = await setUp()
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
    const [begun, over] = [gate(), gate()]
    async function work() {
      await db.beginTransaction()
      begun.open()
      await over.opened
      for (const [at, pause] of pauses.entries()) {
        vi.advanceTimersByTime(pause)
        await add(`step ${at}`)
      }
      await db.commit()
    }
    const busy = late && db.transaction(() => over.opened)
    let outcome
    await guard({ status }, async () => {
      outcome = start(db, work).then(
        () => 'committed',
        ({ code }) => code,
      )
      if (!late) await begun.opened
    })
    over.open()
    await busy
    return [await outcome, (await names()).length, errors.length]
  }

  test.each([
    ['one that keeps querying can commit', { pauses: [900, 900, 900] }, ['committed', 3, 0]],
    ['one that pauses is refused', { pauses: [900, 1100] }, ['E_TRANSACTION_OPEN', 0, 1]],
    ['so is one that was still waiting to begin', { pauses: [1100], late: true }, ['E_TRANSACTION_OPEN', 0, 1]],
    ['a handler whose client has left may take its time', { status: 499, pauses: [9000] }, ['committed', 1, 0]],
    [
      'work for the background is left alone',
      { status: 500, pauses: [9000], start: (db, work) => db.outsideTransaction(work) },
      ['committed', 1, 0],
    ],
  ])('%s', async (_, story, expected) => {
    expect(await outlive(story)).toEqual(expected)
  })
})

test("a failure ends what it began on each database, and no other request's", async () => {
  const [first, second, other] = [await setUp(), await setUp(), await setUp()]
  const failed = gate()
  const bystander = guard({}, async () => {
    await other.db.beginTransaction()
    await other.add('kept')
    await failed.opened
    await other.db.commit()
  })
  const failing = guard({}, async () => {
    await first.db.beginTransaction()
    await second.db.beginTransaction()
    await Promise.all([first.add('lost'), second.add('lost')])
    throw new Error('No')
  })
  await expect(failing).rejects.toThrow('No')
  failed.open()
  await bystander
  expect([await first.names(), await second.names(), await other.names(), other.errors]).toEqual([[], [], ['kept'], []])
})
