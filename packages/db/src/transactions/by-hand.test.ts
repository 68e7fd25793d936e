import http from 'node:http'
import { text } from 'node:stream/consumers'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { databases, openDb, sqliteInMemory } from '../../../../test/support/databases.js'
import { hosts } from '../../../../test/support/hosts.js'
import { coded, gate, withNotes } from '../fixtures/helpers.js'

describe.each([...databases, sqliteInMemory])('$name', (database) => {
  const setUp = async (options?) => withNotes(await database.open(options))

  test('covers the code that follows, up to commit or rollback', async () => {
    const { db, add, names } = await setUp()
    await db.beginTransaction()
    await add('a')
    await setTimeout(1)
    await db.kysely.insertInto('notes').values({ name: 'b' }).execute()
    await db.rollback()
    await add('c')
    await db.beginTransaction()
    await add('d')
    await db.commit()
    expect([db.inTransaction, await names()]).toEqual([false, ['c', 'd']])
  })

  test('works through then(), and when awaited late', async () => {
    const { db, add, names } = await setUp()
    await db
      .beginTransaction()
      .then(() => add('a'))
      .then(() => db.rollback())
    const begun = db.beginTransaction()
    await setTimeout(20)
    expect(db.inTransaction).toBe(false)
    await begun
    await add('b')
    await db.rollback()
    expect(await names()).toEqual([])
  })

  test('nests, also with transaction(fn)', async () => {
    const { db, add, names } = await setUp()
    await db.beginTransaction()
    await add('a')
    await db.beginTransaction()
    await add('b')
    await db.rollback()
    await db.transaction(async () => {
      await db.beginTransaction()
      await add('c')
      await db.commit()
      await expect(db.commit()).rejects.toEqual(coded('E_NO_TRANSACTION'))
    })
    await db.commit()
    expect(await names()).toEqual(['a', 'c'])
  })

  test('tasks started in the same tick stay apart', async () => {
    const { db, add, names } = await setUp()
    async function task(name, ending) {
      await db.beginTransaction()
      await add(name)
      await setImmediate()
      await db[ending]()
    }
    const bystander = () => setImmediate().then(() => add(`bystander ${db.inTransaction}`))
    const all = Promise.all([task('a', 'rollback'), bystander(), task('b', 'commit'), task('c', 'rollback')])
    expect(db.inTransaction).toBe(false)
    await all
    expect(await names()).toEqual(['b', 'bystander false'])
  })

  test('the handle works from anywhere, until it ends', async () => {
    const { db, names } = await setUp()
    const begin = async () => await db.beginTransaction()
    const trx = await begin()
    expect(db.inTransaction).toBe(false)
    await trx.table('notes').insert({ name: 'a' })
    await trx.kysely.insertInto('notes').values({ name: 'b' }).execute()
    await trx.transaction(() => db.table('notes').insert({ name: 'c' }))
    expect(await trx.table('notes').count()).toBe(3)
    await trx.rollback()
    await expect(trx.table('notes').insert({ name: 'd' })).rejects.toEqual(coded('E_TRANSACTION_ENDED'))
    await expect(trx.commit()).rejects.toEqual(coded('E_NO_TRANSACTION'))
    expect(await names()).toEqual([])
  })

  test('commit and rollback without a transaction say so', async () => {
    const { db } = await setUp()
    await expect(db.commit()).rejects.toEqual(coded('E_NO_TRANSACTION'))
    await expect(db.rollback()).rejects.toEqual(coded('E_NO_TRANSACTION'))
  })

  test('a query started before the rollback is not saved after it', async () => {
    const { db, add, names } = await setUp()
    await db.beginTransaction()
    const started = Promise.allSettled([add('a'), add('b'), add('c')])
    await db.rollback()
    await started
    expect(await names()).toEqual([])
  })

  test('a forgotten one is rolled back and reported, and its owner is told', async () => {
    const errors = []
    const { db, add, names } = await setUp({ poolSize: 1, idleTransactionTimeout: 0.3, onError: (e) => errors.push(e) })
    await db.beginTransaction()
    await add('forgotten')
    await db.outsideTransaction(() => add('other'))
    expect(errors).toEqual([coded('E_TRANSACTION_TIMEOUT')])
    await expect(add('late')).rejects.toEqual(coded('E_TRANSACTION_TIMEOUT'))
    await expect(db.commit()).rejects.toEqual(coded('E_TRANSACTION_TIMEOUT'))
    await db.rollback()
    expect(await names()).toEqual(['other'])
  })

  test('one left open inside transaction(fn) fails both at once', async () => {
    const { db, add, names } = await setUp()
    const work = db.transaction(async () => {
      await db.beginTransaction()
      await add('a')
    })
    await expect(work).rejects.toEqual(coded('E_TRANSACTION_OPEN'))
    expect(await names()).toEqual([])
  })

  test.runIf(database.dialect === 'postgres')(
    'rollback after a failed nested commit spares the outer one',
    async () => {
      const { db, add, names } = await setUp()
      await db.beginTransaction()
      await add('a')
      await db.beginTransaction()
      await add('a').catch(() => {})
      await expect(db.commit()).rejects.toEqual(coded('E_TRANSACTION_ABORTED'))
      await db.rollback()
      await db.commit()
      expect(await names()).toEqual(['a'])
    },
  )

  test.skipIf(database === sqliteInMemory)('close() rolls back one that is open', async () => {
    const url = await database.url()
    const { db, add } = await withNotes(await openDb(url))
    await db.beginTransaction()
    await add('a')
    await db.close()
    expect(await (await openDb(url)).table('notes').count()).toBe(0)
  })

  test.each(hosts)('on $name, the next request on a keep-alive connection does not inherit it', async (host) => {
    const { db, add, names } = await setUp()
    const [second, sockets] = [gate(), new Set()]
    let open
    const { url } = await host.serve({
      async handler(ctx) {
        sockets.add(ctx.req.socket)
        if (ctx.path === '/begin') open = await db.beginTransaction()
        else second.open()
        ctx.body = String(db.inTransaction)
        await add(ctx.path)
      },
    })
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    onTestFinished(() => agent.destroy())
    const get = (path) => new Promise((resolve) => http.get(url + path, { agent }, (reply) => resolve(text(reply))))

    expect(await get('/begin')).toBe('true')
    const next = get('/next')
    await second.opened
    await open.rollback()
    expect([await next, sockets.size, await names()]).toEqual(['false', 1, ['/next']])
  })
})
