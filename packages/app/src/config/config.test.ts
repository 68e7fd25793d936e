import { createApp } from '@onionkit/app'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { appWith, project } from '../fixtures/support.js'

const utf16 = (text) => Buffer.from(text, 'utf16le')

describe('config', () => {
  test('comes from files of every kind, under the inline config', async () => {
    const { config } = await appWith(
      { config: { a: { deep: { y: 20 }, list: [3] }, 'b.added': true } },
      {
        'config/a.ts': 'const x: number = 1; export default { deep: { x, y: 2 }, list: [1, 2] }',
        'config/b.mjs': 'export const named = 2',
        'config/c.cjs': 'module.exports = { c: 3 }',
        'config/d.JSON': utf16('\ufeff{\r\n"名": "值"\r\n}'),
        'config/e.js': 'export default async ({ env }) => ({ port: env.get("ONIONKIT_PORT", 1) })',
        'config/a.d.ts': 'broken',
        'config/d copy.json': 'broken',
        'config/notes.md': 'broken',
        '.env': 'ONIONKIT_PORT=8080',
      },
    )
    expect(config.get()).toEqual({
      a: { deep: { x: 1, y: 20 }, list: [3] },
      b: { named: 2, added: true },
      c: { c: 3 },
      d: { 名: '值' },
      e: { port: 8080 },
    })
  })

  test('reads and writes dotted keys, and leaves the given objects alone', async () => {
    const given = Object.freeze({ db: Object.freeze({ hosts: Object.freeze(['a']), off: false, none: null }) })
    const { config } = await appWith({ config: given })
    expect([config.get('db.hosts.0'), config.get('db.off', true), config.get('db.none', 1)]).toEqual(['a', false, null])
    expect([config.get('db.x.y', 5), config.has('db.none'), config.has('toString')]).toEqual([5, true, false])
    config.set('db.hosts.1', 'b')
    config.set({ pool: { max: 2 } }, 'db')
    expect(config.get('db')).toEqual({ hosts: ['a', 'b'], off: false, none: null, pool: { max: 2 } })
    config.set('db', { only: 1 })
    expect(config.get('db')).toEqual({ only: 1 })
    expect(() => config.set('__proto__.x', 1)).toThrow('cannot be a config key')
  })

  test.each([
    [{ 'config/a.json': '{\n"a": 1,\n"b": oops,\n"c": 3\n}' }, /a\.json:3: this is not valid JSON/],
    [{ 'config/a.json': '{\n"a": 1\n"b": 2\n}' }, /a\.json:3:/],
    [{ 'config/a.json': Buffer.from('{\n"a": "caf\xe9"}', 'latin1') }, /a\.json:2: this is neither UTF-8/],
    [{ 'config/a.mjs': 'throw new Error("oops")' }, /a\.mjs cannot be loaded: oops/],
    [{ 'config/a.json': '{}', 'config/a.mjs': '' }, /a\.json and .*a\.mjs both define "a"/],
  ])('names the file that is wrong (%#)', async (files, message) => {
    await expect(appWith({}, files)).rejects.toThrow(message)
  })

  test('files: false reads nothing', async () => {
    const app = await appWith({ files: false }, { 'config/a.json': 'broken', '.env': 'broken', 'app/event.json': '?' })
    expect(app.config.get()).toEqual({})
  })

  test('a second app runs the config files again', async () => {
    const root = project({ 'config/a.mjs': 'export default { id: Math.random() }' })
    const [first, second] = [await appWith({ root }), await appWith({ root })]
    expect(first.config.get('a.id')).not.toBe(second.config.get('a.id'))
  })
})

test('the provider, service, event and middleware files are applied, before the options', async () => {
  const app = await appWith(
    { services: { register: (app) => app.make('trail').push('option') } },
    {
      'app/provider.ts': 'export default { trail: () => [] }',
      'app/service.ts': `export default [{ register: (app) => app.bind('late', {}).make('trail').push('file') }]`,
      'app/event.ts': `
        class Audit { static inject = ['trail', 'late']; constructor(readonly trail) {} onAppInit() { this.trail.push('heard') } }
        export default { bind: { Ready: 'AppInit' }, listen: { Ready: [(app) => app.make('trail').push('init')] }, subscribe: [Audit] }`,
      'app/middleware.ts': 'export default ["timing"]',
      'config/middleware.ts': 'export default { alias: { timing: (ctx, next) => next() } }',
      'app/other.ts': 'throw new Error("not one of the usual files")',
    },
  )
  expect(app.make('trail')).toEqual(['file', 'option', 'init', 'heard'])
  await expect(appWith({}, { 'app/middleware.json': ['timing'] })).rejects.toMatchObject({
    code: 'E_UNKNOWN_MIDDLEWARE',
  })
})

test('an app file that is still empty adds nothing', async () => {
  const files = Object.fromEntries(
    ['provider', 'service', 'event', 'middleware'].map((name) => [`app/${name}.mjs`, '']),
  )
  expect((await appWith({}, files)).closed).toBe(false)
})

test('a module that is saved as UTF-16 is refused as that', async () => {
  const files = { 'config/shop.mjs': Buffer.from('\ufeffexport default {}', 'utf16le') }
  await expect(appWith({}, files)).rejects.toThrow(/shop\.mjs cannot be loaded: it is saved as UTF-16/)
})

describe('.env', () => {
  const TEXT = String.raw`# a comment
; another
OK_DEBUG = true
export OK_NAME="名字 \"x\" # kept" # dropped
OK_HASH=a#b;c  # dropped
OK_RAW='C:\new $HOME'
OK_KEY="first
second\nthird"
OK_EMPTY= # nothing
OK_URL=postgres://u:p@h/db?a=b

[OK_DATABASE]
HOST = 127.0.0.1 ; dropped
port = 3306
Strict = FALSE
`
  test.each([
    ['as typed', TEXT],
    ['with a BOM and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['in UTF-16', utf16(`\ufeff${TEXT}`)],
    ['in big-endian UTF-16 without a mark', utf16(TEXT).swap16()],
  ])('is read %s', async (_, content) => {
    const { env } = await appWith({}, { '.env': content })
    expect(Object.fromEntries(Object.entries(env.all()).filter(([name]) => name.startsWith('OK_')))).toEqual({
      OK_DEBUG: 'true',
      OK_NAME: '名字 "x" # kept',
      OK_HASH: 'a#b;c',
      OK_RAW: 'C:\\new $HOME',
      OK_KEY: 'first\nsecond\nthird',
      OK_EMPTY: '',
      OK_URL: 'postgres://u:p@h/db?a=b',
      OK_DATABASE_HOST: '127.0.0.1',
      OK_DATABASE_PORT: '3306',
      OK_DATABASE_STRICT: 'FALSE',
    })
    expect(['ok_database.host', 'ok_debug', 'ok_database.strict'].map((name) => env.get(name))).toEqual([
      '127.0.0.1',
      true,
      false,
    ])
    expect(process.env.OK_DEBUG).toBeUndefined()
  })

  test('the real environment wins, even when empty, and the option wins over that', async () => {
    onTestFinished(() => void vi.unstubAllEnvs())
    for (const [name, value] of Object.entries({ OK_DATABASE_HOST: 'real', OK_URL: '', OK_NAME: 'real' }))
      vi.stubEnv(name, value)
    const { env } = await appWith({ env: { OK_NAME: 'option' } }, { '.env': TEXT })
    expect([env.get('ok_database.host'), env.get('OK_URL'), env.get('OK_NAME')]).toEqual(['real', '', 'option'])
  })

  test('a value takes the type of its fallback', async () => {
    const { env } = await appWith({ env: { OK_FLAG: 'off' } }, { '.env': TEXT })
    expect([env.get('ok_database.port', 1), env.get('OK_EMPTY', 1), env.get('OK_FLAG', true)]).toEqual([3306, 1, false])
    expect([env.get('OK_DEBUG', ''), env.get('OK_ABSENT', null), env.has('OK_ABSENT')]).toEqual(['true', null, false])
    expect(() => env.get('OK_HASH', 1)).toThrow('OK_HASH must be a number')
    expect(() => env.require('ok_empty')).toThrow('Set OK_EMPTY')
  })

  test.each([
    ['A=1\nhunter2\n', ':2: expected NAME=value'],
    ['A="x\ny"\n\nB="hunter2\nC="3"\n', ':4: the " of B is not closed'],
    ["A='hunter2' b", ":1: the ' of A"],
    ['[DB\nA=hunter2', ':1: expected'],
    ['A=“hunter2”', ':1: A has curly quotes'],
    [Buffer.from('A=1\nB=hunter2\xd6\xd0', 'latin1'), ':2: this is neither UTF-8 nor UTF-16'],
  ])('a mistake gives the file and line, and no value (%#)', async (content, problem) => {
    const error = await createApp({ root: project({ '.env': content }) }).catch((error) => error)
    expect(error.message).toContain(`.env${problem}`)
    expect(error.message).not.toContain('hunter2')
  })

  test('a folder of that name, as Python makes, is no file', async () => {
    expect((await appWith({}, { '.env/pyvenv.cfg': '' })).env.has('home_x')).toBe(false)
  })
})
