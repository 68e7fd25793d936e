import { describe, expect, test } from 'vitest'
import { databases } from '../../../../test/support/databases.js'
import { withNotes } from '../fixtures/helpers.js'
import { Model } from '../index.js'

describe.each(databases)('$name', (database) => {
  async function setUp(dispatch?) {
    const { db, names } = await withNotes(await database.open())
    class Note extends Model {
      static table = 'notes'
      static fillable = ['name']
    }
    Note.configure({ db, dispatch })
    return { db, names, note: Note.make({ name: 'a' }) }
  }

  test('simultaneous saves of a new model insert one row, and lose no change', async () => {
    const events = []
    const { names, note } = await setUp((event) => void events.push(event))
    expect(await Promise.all([note.save(), note.save(), note.save({ name: 'b' })])).toEqual([true, true, true])
    expect(await names()).toEqual(['b'])
    expect(events.filter((event) => event.endsWith('Insert'))).toEqual(['BeforeInsert', 'AfterInsert'])
  })

  test('a save takes over from one that failed', async () => {
    const { db, names, note } = await setUp()
    await db.table('notes').insert({ name: 'a' })
    const results = await Promise.allSettled([note.save(), note.save({ name: 'b' }), note.save()])
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled', 'fulfilled'])
    expect(await names()).toEqual(['a', 'b'])
  })

  test('an attribute that is set while the row is on its way stays a change', async () => {
    const { db, names, note } = await setUp()
    const table = (name) => {
      const query = db.table(name)
      const insert = query.insertGetId.bind(query)
      query.insertGetId = (...args) => insert(...args).finally(() => Object.assign(note, { name: 'b' }))
      return query
    }
    note.constructor.configure({ db: { table } })
    await note.save()
    expect([await names(), note.getChanges()]).toEqual([['a'], { name: 'b' }])
    await note.save()
    expect(await names()).toEqual(['b'])
  })

  test('a listener of AfterInsert can save again', async () => {
    const { names, note } = await setUp((event, model) => event !== 'AfterInsert' || model.save({ name: 'b' }))
    await note.save()
    expect(await names()).toEqual(['b'])
  })
})
