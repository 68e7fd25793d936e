import { expect, test } from 'vitest'
import { root } from '../../../test/support/processes.js'
import { run } from '../../../test/support/run.js'

const LATE = ['string-width', 'onionkit/lang', 'onionkit/session', 'pino', 'flydrive']

// The hook sees what is imported, and the cache what is required.
const hooks = `import { writeSync } from 'node:fs'
export function resolve(name, context, next) {
  if (${JSON.stringify(LATE)}.includes(name)) writeSync(1, name)
  return next(name, context)
}`

async function loadedBy(use) {
  const script = `import { createRequire, register } from 'node:module'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)})
    const { createApp } = await import('onionkit/app')
    ${use}
    console.log(Object.keys(createRequire(process.execPath).cache).join().replaceAll('\\\\', '/'))`
  const output = await run(process.execPath, ['--input-type=module', '--eval', script], { cwd: root })
  return LATE.filter((name) => output.includes(name))
}

test('an app that only starts loads none of the libraries that can wait', async () => {
  expect(await loadedBy('await createApp({ files: false }).then((app) => app.middleware())')).toEqual([])
})

test('a table and a language load theirs', async () => {
  const use = `const routes = (route) => route.get('a', () => 'A')
    const app = await createApp({ files: false, routes, config: { lang: { default: 'en' } } })
    await app.make('console').call('route:list')`
  expect(await loadedBy(use)).toEqual(['string-width', 'onionkit/lang'])
})
