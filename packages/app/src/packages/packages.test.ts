import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { discoverServices, publishConfig } from '@onionkit/app'
import { describe, expect, test } from 'vitest'
import { appWith, project } from '../fixtures/support.js'

const service = (name) =>
  `class { constructor(app) { this.app = app } register() { this.app.make('trail').push('${name}') } }`
const options = { providers: { trail: () => [] } }
const text = (...path) => readFileSync(join(...path), 'utf8')

describe('service:discover', () => {
  function shop() {
    const top = project({
      'node_modules/hoisted/package.json': { onionkit: { services: './s.cjs' } },
      'node_modules/hoisted/s.cjs': `module.exports = ${service('hoisted')}`,
      'linked/package.json': { type: 'module', onionkit: { services: ['./s.js'] } },
      'linked/s.js': `export const Only = ${service('linked')}`,
      'shop/package.json': { dependencies: { hoisted: '1', '@acme/pay': '1' }, onionkit: { ignore: ['unwanted'] } },
      'shop/node_modules/@acme/pay/package.json': { exports: {}, onionkit: { services: ['lib/s.mjs#Pay'] } },
      'shop/node_modules/@acme/pay/lib/s.mjs': `export const Other = class {}, Pay = ${service('pay')}`,
      'shop/node_modules/unwanted/package.json': { onionkit: { services: ['./missing.js'] } },
      'shop/node_modules/plain/package.json': {},
      'shop/node_modules/.package-lock.json': {},
    })
    symlinkSync(join(top, 'linked'), join(top, 'shop/node_modules/linked'))
    symlinkSync(join(top, 'gone'), join(top, 'shop/node_modules/dangling'))
    return join(top, 'shop')
  }

  test("finds the project's scoped, hoisted and linked packages, which then load after its own services", async () => {
    const root = shop()
    const before = await appWith({ root, ...options })
    expect(before.make('trail')).toEqual([])
    expect((await before.make('console').call('service:discover')).output).toBe(
      'Discovered @acme/pay\nDiscovered hoisted\nDiscovered linked\n',
    )
    const app = await appWith({ root, ...options, services: { register: (app) => app.make('trail').push('own') } })
    expect(app.make('trail')).toEqual(['own', 'pay', 'hoisted', 'linked'])
  })

  test('opens a list of version 1, where only an optional package may be absent', async () => {
    const root = shop()
    const list = '{"version":1,"packages":[{"name":"@acme/pay"},{"name":"dev-tool","optional":true}]}'
    writeFileSync(join(root, 'onionkit-services.json'), list)
    expect((await appWith({ root, ...options })).make('trail')).toEqual(['pay'])
    rmSync(join(root, 'node_modules/@acme'), { recursive: true })
    await expect(appWith({ root })).rejects.toThrow(/"@acme\/pay" is listed in .* and is not installed/)
    expect(await discoverServices(root)).toEqual(['hoisted', 'linked'])
    writeFileSync(join(root, 'onionkit-services.json'), '{"version":2,"packages":[]}')
    await expect(appWith({ root })).rejects.toThrow('not a list of services that this version can read')
  })

  test.each(['./missing.js', '../../outside.js', 5])('refuses the service file %o', async (file) => {
    const root = project({ 'outside.js': '', 'node_modules/bad/package.json': { onionkit: { services: [file] } } })
    await expect(discoverServices(root)).rejects.toThrow('The package "bad" names the file')
  })
})

describe('vendor:publish', () => {
  const files = (config) => ({
    'package.json': { type: 'module' },
    'secret.json': '"secret"',
    'node_modules/pay/package.json': { onionkit: { config } },
    'node_modules/pay/pay.js': 'module.exports = { currency: "CNY" }',
    'node_modules/pay/fees.json': '{"rate":1}',
  })

  test('copies config files that the app then loads, and replaces them only with force', async () => {
    const app = await appWith({}, files({ pay: './pay.js', fees: 'fees.json' }))
    const { root } = app.paths
    const publish = async (...words) => (await app.make('console').call('vendor:publish', words)).output
    expect(await publish()).toBe('Wrote config/pay.cjs (pay)\nWrote config/fees.json (pay)\n')
    writeFileSync(join(root, 'config/fees.json'), '{"rate":2}')
    expect(await publish('pay')).toContain('Kept config/fees.json')
    expect((await appWith({ root })).config.get()).toEqual({ pay: { currency: 'CNY' }, fees: { rate: 2 } })
    expect(await publish('-f')).toContain('Replaced config/fees.json')
    expect(text(root, 'config/fees.json')).toBe('{"rate":1}')
    await expect(publish('nobody')).rejects.toThrow('No installed package "nobody"')
  })

  test('force writes neither through a link nor beside a file of another kind', async () => {
    const root = project({ ...files({ pay: './pay.js', fees: 'fees.json' }), 'config/pay.ts': 'export default {}' })
    symlinkSync(join(root, 'secret.json'), join(root, 'config/fees.json'))
    expect((await publishConfig(root, { force: true })).map(({ status }) => status)).toEqual(['kept', 'replaced'])
    expect(text(root, 'secret.json')).toBe('"secret"')
    expect(readdirSync(join(root, 'config'))).toEqual(['fees.json', 'pay.ts'])
  })

  test.each([
    { '../up': 'fees.json' },
    { '/abs': 'fees.json' },
    { 'a\\b': 'fees.json' },
    { stolen: '../../secret.json' },
  ])('writes nothing for %o', async (config) => {
    const root = project(files({ fine: 'fees.json', ...config }))
    await expect(publishConfig(root)).rejects.toMatchObject({ code: 'E_INVALID_PACKAGE' })
    expect(existsSync(join(root, 'config'))).toBe(false)
  })
})
