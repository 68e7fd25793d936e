import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { manifestOf } from '../../scripts/workspace.mjs'
import { root } from '../support/processes.js'
import { run } from '../support/run.js'
import { pack, projectWith, typeCheck } from './project.js'

const KINDS = ['controller', 'event', 'listener', 'middleware', 'service', 'subscribe']

const SERVICES = `import { Application } from 'onionkit/app'
import { Config } from 'onionkit/facades'
import { Router } from 'onionkit/routing'
import { Shop } from './service/Shop.js'

class Check {
  static signature = 'check'
  static inject = ['app', Router] as const
  constructor(readonly app: Application, readonly route: Router) {}
  handle() {
    console.log(this.app instanceof Application, this.route === this.app.make('route'), Config.get('shop.name'))
  }
}
export default [Shop, { boot: (app: Application) => app.make('console').add(Check) }]
`

const ROUTES = `import { Route } from 'onionkit/facades'
import { Shop } from '../app/controller/Shop.js'
Route.resource('shop', Shop)
`

test('the installed command generates, loads and runs a TypeScript app, as ESM and as CommonJS', {
  timeout: 600_000,
}, async () => {
  const dir = await projectWith(await pack(root))
  function write(name, text) {
    mkdirSync(dirname(join(dir, name)), { recursive: true })
    writeFileSync(join(dir, name), text)
  }
  const onionkit = (...args) => run(join(dir, 'node_modules/.bin/onionkit'), args, { cwd: join(dir, 'config') })
  write('config/shop.ts', "export default { name: 'Books' as string }")
  expect(await onionkit('--version')).toBe(`${manifestOf(root).version}\n`)

  for (const kind of KINDS) expect(await onionkit(`make:${kind}`, 'shop')).toContain(`Created app/${kind}/Shop.ts`)
  await expect(onionkit('make:service', 'Shop')).rejects.toThrow('app/service/Shop.ts already exists')
  write('app/service.ts', SERVICES)
  write('route/app.ts', ROUTES)

  for (const type of ['module', 'commonjs']) {
    write('package.json', JSON.stringify({ ...manifestOf(dir), type }))
    await typeCheck(dir, ['app/service.ts', 'route/app.ts', ...KINDS.map((kind) => `app/${kind}/Shop.ts`)])
    expect(await onionkit('check')).toBe('true true Books\n')
    expect(await onionkit('route:list')).toMatch(/DELETE +\/shop\/:id +shop\.delete +Shop\.delete/)
  }
  expect(await onionkit('service:discover')).toContain('No installed package')
  expect(readdirSync(dir)).not.toContain('runtime')
})
