import { setImmediate } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { databases, sqliteInMemory } from '../../../../test/support/databases.js'
import { coded, gate, withNotes } from '../fixtures/helpers.js'
import { sql } from '../index.js'

const fail = () => Promise.reject(new Error('boom'))

describe.each([...databases, sqliteInMemory])('$name', (database) => {
  const setUp = async (options?) => withNotes(await database.open(options))

  test('commits on return, and gives the result', async () => {
    const { db, add, names } = await setUp()
    expect(await db.transaction(async () => (await add('a')) && db.inTransaction)).toBe(true)
    expect(await db.transaction(() => 7)).toBe(7)
    expect([db.inTransaction, await names()]).toEqual([false, ['a']])
  })

  test('rolls back on a throw, with what db.kysely did', async () => {
    const { db, add, names } = await setUp()
    const work = db.transaction(async () => {
      await add('a')
      await setImmediate()
      await db.kysely.insertInto('notes').values({ name: 'b' }).execute()
      await sql`insert into notes (name) values (${'c'})`.execute(db.kysely)
      expect(await names()).toEqual(['a', 'b', 'c'])
      await fail()
    })
    await expect(work).rejects.toThrow('boom')
    expect(await names()).toEqual([])
  })

  test('other work neither sees nor joins it', async () => {
    const { db, add, names } = await setUp()
    const [written, finish] = [gate(), gate()]
    const work = db.transaction(async () => {
      await add('mine')
      written.open()
      await finish.opened
      await fail()
    })
    await written.opened
    const others = Promise.all([db.table('notes').where('name', 'mine').count(), add('theirs')])
    await (database.dialect === 'sqlite' ? setImmediate() : others)
    finish.open()
    await expect(work).rejects.toThrow('boom')
    expect([await others, await names()]).toEqual([[0, 1], ['theirs']])
  })

  test('many more transactions than connections each keep their own outcome', async () => {
    const { db, add, names } = await setUp({ poolSize: 3 })
    const numbers = Array.from({ length: 40 }, (_, index) => index + 10)
    await Promise.allSettled(numbers.map((n) => db.transaction(() => add(`${n}`).then(() => n % 2 && fail()))))
    expect(await names()).toEqual(numbers.filter((n) => n % 2 === 0).map(String))
  })

  test('a nested one rolls back alone, and with the one around it', async () => {
    const { db, add, names } = await setUp()
    await db.transaction(async () => {
      await add('a')
      await expect(db.transaction(() => add('b').then(() => add('a')))).rejects.toThrow()
      await db.transaction(() => db.transaction(() => add('c')))
    })
    await expect(db.transaction(() => db.transaction(() => add('d')).then(fail))).rejects.toThrow('boom')
    expect(await names()).toEqual(['a', 'c'])
  })

  test("a nested one's rollback spares its siblings and the queries beside it", async () => {
    const { db, add, names } = await setUp()
    const nested = (name, after) =>
      db.transaction(() =>
        add(name)
          .then(() => setImmediate())
          .then(after),
      )
    await db.transaction(() =>
      Promise.allSettled([nested('a', fail), add('b'), nested('c', () => {}), nested('d', fail), add('e')]),
    )
    expect(await names()).toEqual(['b', 'c', 'e'])
  })

  test('work that outlives a commit runs by itself, and joins no later transaction', async () => {
    const { db, add, names } = await setUp({ poolSize: 1 })
    const later = gate()
    let straggler
    await db.transaction(() => {
      straggler = later.opened.then(() => add('late'))
    })
    await expect(
      db.transaction(() =>
        Promise.resolve(later.open())
          .then(() => setImmediate())
          .then(fail),
      ),
    ).rejects.toThrow('boom')
    await straggler
    expect(await names()).toEqual(['late'])
  })

  test.each(['query', 'nested transaction'])('a %s that outlives a rollback is refused', async (kind) => {
    const { db, add, names } = await setUp()
    const [started, later] = [gate(), gate()]
    const half = () =>
      add('a')
        .then(started.open)
        .then(() => later.opened)
        .then(() => add('b'))
    let straggler
    const work = db.transaction(() => {
      straggler = kind === 'query' ? half() : db.transaction(half)
      return Promise.all([straggler, started.opened.then(fail)])
    })
    await expect(work).rejects.toThrow('boom')
    await db.transaction(async () => {
      await add('next')
      later.open()
      await expect(straggler).rejects.toEqual(coded('E_TRANSACTION_ENDED'))
    })
    expect(await names()).toEqual(['next'])
  })

  test('a swallowed error never looks like a commit of what was lost', async () => {
    const { db, add, names } = await setUp()
    const swallow = (name) => add(name).then(() => add(name).catch(() => {}))
    const outcome = (work) =>
      work.then(
        () => 'saved',
        (error) => `${error.code} ${error.cause.code}`,
      )
    const outcomes = [await outcome(db.transaction(() => swallow('a')))]
    await db.transaction(async () => {
      outcomes.push(await outcome(db.transaction(() => swallow('b'))))
      await add('c')
    })
    const lost = 'E_TRANSACTION_ABORTED 23505'
    expect([outcomes, await names()]).toEqual(
      database.dialect === 'postgres'
        ? [[lost, lost], ['c']]
        : [
            ['saved', 'saved'],
            ['a', 'b', 'c'],
          ],
    )
  })

  test('outsideTransaction escapes a rollback', async () => {
    const { db, add, names } = await setUp()
    let outside
    const work = db.transaction(async () => {
      outside = db.outsideTransaction(() => setImmediate().then(() => add(`inside: ${db.inTransaction}`)))
      await add('a')
      await fail()
    })
    await expect(work).rejects.toThrow('boom')
    await outside
    expect(await names()).toEqual(['inside: false'])
  })

  test('a transaction that waits for itself gets an error', async () => {
    const { db, add, names } = await setUp({ poolSize: 1, waitTimeout: 0.2 })
    await expect(db.transaction(() => db.outsideTransaction(() => add('a')))).rejects.toEqual(coded('E_DB_BUSY'))
    expect(await names()).toEqual([])
  })

  test("Kysely's own transactions are ambient, and nest", async () => {
    const { db, add, names } = await setUp()
    const viaKysely = (name, after) =>
      db.kysely.transaction().execute(async (trx) => {
        await trx.insertInto('notes').values({ name }).execute()
        await add(`${name}2`)
        await after()
      })
    await expect(viaKysely('a', fail)).rejects.toThrow('boom')
    await db.transaction(() => Promise.allSettled([viaKysely('b', fail), viaKysely('c', () => {})]))

    const controlled = await db.kysely.startTransaction().execute()
    await controlled.insertInto('notes').values({ name: 'd' }).execute()
    const marked = await controlled.savepoint('mark').execute()
    await marked.insertInto('notes').values({ name: 'e' }).execute()
    await marked.rollbackToSavepoint('mark').execute()
    await controlled.commit().execute()
    expect(await names()).toEqual(['c', 'c2', 'd'])
  })

  test('the loop over a stream may run queries', async () => {
    const { db, add, names } = await setUp({ poolSize: 1 })
    await add('a')
    for await (const { name } of db.kysely.selectFrom('notes').select('name').stream()) await add(`${name}2`)
    expect(await names()).toEqual(['a', 'a2'])
  })

  test('takes an isolation level, and checks it', async () => {
    const { db, add, names } = await setUp()
    const options = { isolationLevel: 'serializable' }
    await db.transaction(async () => {
      await add('a')
      if (database.dialect !== 'postgres') return
      expect((await sql`show transaction_isolation`.execute(db.kysely)).rows).toEqual([
        { transaction_isolation: 'serializable' },
      ])
    }, options)
    await expect(db.transaction(() => add('b'), { isolationLevel: 'serializable; commit' })).rejects.toThrow(
      'isolation level',
    )
    await expect(db.transaction(() => db.transaction(() => add('c'), options))).rejects.toEqual(
      coded('E_INVALID_OPTION'),
    )
    expect(await names()).toEqual(['a'])
  })

  test('close() lets a running transaction finish, and refuses new work', async () => {
    const { db, add } = await setUp()
    await expect(db.transaction(() => db.close())).rejects.toEqual(coded('E_TRANSACTION_OPEN'))
    const [started, finish] = [gate(), gate()]
    const work = db.transaction(() =>
      add('a')
        .then(started.open)
        .then(() => finish.opened)
        .then(() => add('b')),
    )
    await started.opened
    const closing = db.close()
    await expect(add('c')).rejects.toEqual(coded('E_DB_CLOSED'))
    finish.open()
    expect(await work).toBe(1)
    await closing
  })

  test.runIf(database.dialect === 'sqlite')('nothing is saved after SQLite has rolled back by itself', async () => {
    const { db, add, names } = await setUp()
    const work = db.transaction(async () => {
      await add('a')
      await sql`insert or rollback into notes (name) values ('a')`.execute(db.kysely).catch(() => {})
      await add('b')
    })
    await expect(work).rejects.toEqual(coded('E_TRANSACTION_ABORTED'))
    expect(await names()).toEqual([])
  })

  test.runIf(database.dialect !== 'sqlite')(
    'the loser of a deadlock saves nothing, though it swallows the error',
    async () => {
      const { db, add, names } = await setUp()
      await db.table('notes').insert([{ name: 'x' }, { name: 'y' }])
      const gates = { 1: gate(), 2: gate() }
      const lock = (id) => db.table('notes').where('id', id).forUpdate().get()
      const cross = (first, second) =>
        db.transaction(async () => {
          await lock(first)
          gates[first].open()
          await gates[second].opened
          await lock(second).catch(() => {})
          await add(`after ${first}`)
        })
      const results = await Promise.allSettled([cross(1, 2), cross(2, 1)])
      expect(results.flatMap((result) => result.reason?.code ?? [])).toEqual(['E_TRANSACTION_ABORTED'])
      expect(await names()).toHaveLength(3)
    },
  )

  test.runIf(database.dialect === 'mysql')('refuses a statement that MySQL would commit for', async () => {
    const { db, add, names } = await setUp()
    const work = db.transaction(() =>
      add('a').then(() => db.schema.createTable('t').addColumn('a', 'integer').execute()),
    )
    await expect(work).rejects.toEqual(coded('E_IMPLICIT_COMMIT'))
    expect(await names()).toEqual([])
  })
})
