import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { databases, openDb, sqliteInMemory } from '../../../../test/support/databases.js'
import { outputMatching, runScript } from '../../../../test/support/processes.js'
import { coded } from '../fixtures/helpers.js'
import { createMigration, Migrator, sql } from '../index.js'

function folder() {
  const dir = mkdtempSync(join(tmpdir(), 'onionkit-migrations-'))
  onTestFinished(() => rmSync(dir, { recursive: true }))
  return dir
}

const run = (text) => `await db.kysely.executeQuery({ sql: ${JSON.stringify(text)}, parameters: [] });`
const migration = (up, down = '') =>
  `export async function up(db) { ${up} }\nexport async function down(db) { ${down} }\n`
const creates = (table) => migration(run(`create table ${table} (id integer primary key)`), run(`drop table ${table}`))

describe.each(databases)('$name', (database) => {
  async function setUp(files = {}) {
    const [url, dir, steps] = [await database.url(), folder(), []]
    const db = await openDb(url, { poolSize: 1 })
    const write = (name, text) => writeFileSync(join(dir, name), text)
    for (const [name, text] of Object.entries(files)) write(name, text)
    const has = (table) =>
      db
        .table(table)
        .count()
        .then(
          () => true,
          () => false,
        )
    const migrator = new Migrator(db, { dir, onStep: (name, direction) => steps.push(`${direction} ${name}`) })
    return { url, db, dir, write, has, steps, migrator }
  }

  test('runs in batches, and undoes them newest first', async () => {
    const { migrator, write, has, steps } = await setUp({
      '10_b.mjs': creates('b'),
      '9_a.mjs': creates('a'),
      '9_a.d.ts': '',
      '_shared.js': '',
      'README.md': '',
    })
    expect([await migrator.rollback(), (await migrator.status()).length, await has('onionkit_migrations')]).toEqual([
      [],
      2,
      false,
    ])
    expect([await migrator.run(), await migrator.run()]).toEqual([['9_a', '10_b'], []])
    write('1_c.mjs', creates('c'))
    expect(await migrator.status()).toEqual([
      { name: '9_a', state: 'ran', batch: 1 },
      { name: '10_b', state: 'ran', batch: 1 },
      { name: '1_c', state: 'pending' },
    ])
    await migrator.run()
    expect([await migrator.rollback(), await has('c'), await has('b')]).toEqual([['1_c'], false, true])
    await migrator.run()
    expect(await migrator.rollback({ batch: 1 })).toEqual(['10_b', '9_a'])
    await migrator.run()
    expect([await migrator.rollback({ step: 1 }), await migrator.reset()]).toEqual([['10_b'], ['9_a', '1_c']])
    expect(steps.slice(0, 4)).toEqual(['up 9_a', 'up 10_b', 'up 1_c', 'down 1_c'])
  })

  test('reads a record of the first format', async () => {
    const { db, migrator } = await setUp({ '1_a.mjs': creates('a') })
    await sql`create table onionkit_migrations (id integer, name varchar(255), batch integer)`.execute(db.kysely)
    await sql`insert into onionkit_migrations values (1, '0_gone', 1), (2, '1_a', 2)`.execute(db.kysely)
    expect(await migrator.status()).toEqual([
      { name: '0_gone', state: 'missing', batch: 1 },
      { name: '1_a', state: 'ran', batch: 2 },
    ])
  })

  test('a failure keeps the migrations before it, and says what became of its own changes', async () => {
    const { migrator, has } = await setUp({
      '1_a.mjs': creates('a'),
      '2_b.mjs': migration(`${run('create table b (id integer)')} throw new Error('boom')`),
      '3_c.mjs': creates('c'),
    })
    const kept = database.dialect === 'mysql'
    await expect(migrator.run()).rejects.toMatchObject({
      code: 'E_MIGRATION_FAILED',
      message: expect.stringMatching(kept ? /2_b.*keeps.*boom/ : /2_b.*rolled back.*boom/),
    })
    expect([await has('a'), await has('b'), await has('c')]).toEqual([true, kept, false])
    expect((await migrator.status()).map(({ state }) => state)).toEqual(['ran', 'pending', 'pending'])
  })

  test('nothing is undone or wiped while a file is missing, broken or has no down', async () => {
    const { migrator, dir, write, has } = await setUp({ '1_a.mjs': 'export function up() {}', '2_b.mjs': creates('b') })
    await migrator.run()
    await expect(migrator.reset()).rejects.toThrow('"down"')
    rmSync(join(dir, '1_a.mjs'))
    await expect(migrator.rollback()).rejects.toThrow('"1_a" is not in')
    write('3_c.mjs', 'export const other = 1')
    await expect(migrator.fresh()).rejects.toEqual(coded('E_INVALID_MIGRATION'))
    expect(await has('b')).toBe(true)
  })

  test('refresh and fresh start over; wipe copes with foreign keys, views and types', async () => {
    const statements = [
      'create table a (id integer primary key)',
      'create table b (id integer primary key, a integer, foreign key (a) references a (id))',
      'create view seen as select * from b',
      'insert into a values (1)',
      'insert into b values (1, 1)',
      ...({
        postgres: [
          `create type mood as enum ('ok')`,
          'create sequence tickets',
          'create materialized view kept as select * from seen',
        ],
      }[database.dialect] ?? []),
    ]
    const { db, migrator, write, has } = await setUp({ '1_c.mjs': creates('c') })
    const neighbour = await setUp({ '1_c.mjs': creates('c') })
    await Promise.all([migrator.run(), neighbour.migrator.run()])
    await db.table('c').insert({ id: 1 })
    expect([await migrator.refresh(), await db.table('c').count()]).toEqual([['1_c'], 0])
    write('2_all.mjs', migration(statements.map(run).join('')))
    await migrator.run()
    expect(await migrator.fresh()).toEqual(['1_c', '2_all'])
    await expect(db.table('b').insert({ id: 2, a: 9 })).rejects.toThrow(/foreign key/i)
    expect(await migrator.wipe()).toEqual(expect.arrayContaining(['a', 'b', 'c', 'seen', 'onionkit_migrations']))
    expect([await migrator.wipe(), await has('a'), await neighbour.has('c')]).toEqual([[], false, true])
  })

  test('prohibitDestructiveCommands blocks four commands', async () => {
    const { db, migrator, has } = await setUp({ '1_a.mjs': creates('a') })
    db.prohibitDestructiveCommands()
    await migrator.run()
    for (const command of ['fresh', 'refresh', 'reset', 'wipe'])
      await expect(migrator[command]()).rejects.toEqual(coded('E_DESTRUCTIVE_PROHIBITED'))
    expect([await has('a'), await migrator.rollback()]).toEqual([true, ['1_a']])
    db.prohibitDestructiveCommands(false)
    expect(await migrator.fresh()).toEqual(['1_a'])
  })

  test('of several runners at once, one runs the batch', async () => {
    const slow = migration('await new Promise((resolve) => setTimeout(resolve, 100))')
    const { url, dir, migrator } = await setUp({ '1_slow.mjs': slow, '2_a.mjs': creates('a') })
    const runners = [migrator, migrator, new Migrator(await openDb(url), { dir })]
    expect((await Promise.all(runners.map((runner) => runner.run()))).map(({ length }) => length).sort()).toEqual([
      0, 0, 2,
    ])
  })

  test('two processes run created TypeScript and JavaScript files, and CommonJS, once', async () => {
    const { url, dir, db, write } = await setUp()
    await createMigration(dir, 'CreateUsersTable')
    await createMigration(dir, 'create posts', { language: 'js' })
    await createMigration(dir, 'add-nickname')
    write(
      '1_old.cjs',
      'module.exports = { up: (db) => db.schema.createTable("old").addColumn("a", "integer").execute() }',
    )
    const start = () =>
      outputMatching(runScript(new URL('../fixtures/migrate.ts', import.meta.url), { args: [url, dir] }), /ran (\d)\./)
    expect((await Promise.all([start(), start()])).map(([, count]) => count).sort()).toEqual(['0', '4'])
    expect([await db.table('users').insertGetId({ create_time: new Date() }), await db.table('posts').count()]).toEqual(
      [1, 0],
    )
  })

  test('a migration can do without a transaction, and none runs inside one', async () => {
    const statement = { postgres: 'create index concurrently i on a (id)', sqlite: 'vacuum', mysql: 'do 0' }[
      database.dialect
    ]
    const { db, migrator } = await setUp({
      '1_a.mjs': creates('a'),
      '2_b.mjs': `${migration(run(statement))}export const transaction = false`,
    })
    await expect(db.transaction(() => migrator.run())).rejects.toEqual(coded('E_TRANSACTION_OPEN'))
    expect(await migrator.run()).toHaveLength(2)
  })

  test.runIf(database.dialect === 'sqlite')(
    'rebuilding a table keeps the rows that refer to it; orphans fail',
    async () => {
      const { db, migrator } = await setUp({
        '1_a.mjs': migration(
          run(
            'create table a (id integer primary key); create table b (a references a (id) on delete cascade); insert into a values (1); insert into b values (1)',
          ),
        ),
        '2_rebuild.mjs': migration(
          run(
            'create table a2 (id integer primary key, x); insert into a2 (id) select id from a; drop table a; alter table a2 rename to a',
          ),
        ),
        '3_orphan.mjs': migration(run('delete from a')),
      })
      await expect(migrator.run()).rejects.toThrow(/3_orphan.*rows in b/)
      expect([await db.table('a').get(), await db.table('b').count()]).toEqual([[{ id: 1, x: null }], 1])
    },
  )
})

test('created files keep their order, stay in their folder and never repeat a name', async () => {
  const dir = join(folder(), 'new')
  const paths = [await createMigration(dir, 'zebra'), await createMigration(dir, 'create_APIKeys_table')]
  expect(paths.toSorted()).toEqual(paths)
  expect(basename(paths[1])).toMatch(/^\d{14}_create_api_keys_table\.ts$/)
  expect(readFileSync(paths[1], 'utf8')).toContain(`dropTable('api_keys')`)
  await expect(createMigration(dir, 'Zebra')).rejects.toEqual(coded('E_MIGRATION_EXISTS'))
  for (const name of ['../a', `create_a'`, '', undefined])
    await expect(createMigration(dir, name)).rejects.toEqual(coded('E_INVALID_OPTION'))
})

test('takes a loader, and refuses files whose place in the order is unclear', async () => {
  const [dir, loaded] = [folder(), []]
  const migrator = new Migrator(await sqliteInMemory.open(), {
    dir,
    load: (path) => loaded.push(path) && { default: { up() {} } },
  })
  writeFileSync(join(dir, '1_a.ts'), '')
  expect([await migrator.run(), loaded]).toEqual([['1_a'], [join(dir, '1_a.ts')]])
  for (const file of ['1_a.js', 'users.ts']) {
    writeFileSync(join(dir, file), '')
    await expect(migrator.run()).rejects.toEqual(coded('E_INVALID_MIGRATION'))
    rmSync(join(dir, file))
  }
})
