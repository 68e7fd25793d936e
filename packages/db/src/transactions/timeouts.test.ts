import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { sqliteInMemory } from '../../../../test/support/databases.js'
import { gate, withNotes } from '../fixtures/helpers.js'

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }))
afterEach(() => vi.useRealTimers())

test('a transaction begun by hand may last as long as it keeps querying', async () => {
  const { db, add, names } = await withNotes(await sqliteInMemory.open())
  await db.beginTransaction()
  for (const name of ['a', 'b', 'c']) {
    vi.advanceTimersByTime(25_000)
    await add(name)
  }
  await db.commit()
  expect(await names()).toEqual(['a', 'b', 'c'])
})

test('a queue for the connection may be long, as long as it moves', async () => {
  const { db, add } = await withNotes(await sqliteInMemory.open())
  const turns = [1, 2, 3].map(() => ({ started: gate(), finish: gate() }))
  const work = turns.map(({ started, finish }) => db.transaction(() => Promise.all([started.open(), finish.opened])))
  const last = add('last')
  for (const { started, finish } of turns) {
    await started.opened
    vi.advanceTimersByTime(40_000)
    finish.open()
  }
  await Promise.all(work)
  expect(await last).toBe(1)
})
