import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { outputMatching } from '../../../../test/support/processes.js'
import { cli, project, projectWithCommands, start } from '../fixtures/support.js'

const command = (body, files) =>
  projectWithCommands(
    `{ signature: 'go', async handle({ line, signal }) {
      const { setTimeout: sleep } = await import('node:timers/promises')
      ${body}
    } }`,
    files,
  )

test.each([
  ['return 12', 12, /^$/],
  ['return 256', 1, /^$/],
  ['process.exitCode = 4', 4, /^$/],
  ['setInterval(() => {}, 100)', 0, /^$/],
  ["throw new Error('No stock')", 1, /^error: No stock\nAdd --stack to see where\.\n$/],
  ["throw 'No stock'", 1, /^error: No stock\n$/],
  ["throw new Error('No order', { cause: new AggregateError([new Error('Refused')]) })", 1, /No order\n {2}Refused\n/],
  ["setTimeout(() => { throw new Error('Late') }); await sleep(1e6)", 1, /^error: Late\n/],
  ["Promise.reject(new Error('Lost')); await sleep(1e6)", 1, /^error: Lost\n/],
  ["Promise.reject(new Error('Forgotten'))", 1, /^error: Forgotten\n/],
])('closes the app and exits after: %s', async (body, code, err) => {
  expect(await cli(command(body), 'go')).toEqual({ code, out: 'closed\n', err: expect.stringMatching(err) })
})

test('--stack shows where, in the TypeScript file', async () => {
  const { err } = await cli(command("throw new Error('No stock')"), 'go', '--stack')
  expect(err).toMatch(/at .*app[\\/]service\.ts:4:/)
})

test('a failure to close is an error', async () => {
  const dir = project({ 'app/service.js': "export default [{ close() { throw new Error('Not flushed') } }]" })
  expect(await cli(dir, 'route:list')).toMatchObject({ code: 1, err: expect.stringContaining('Not flushed') })
})

test('an error that comes while the app closes does not stop the closing', async () => {
  const close = `async close() {
    setTimeout(() => { throw new Error('Stray') })
    await new Promise((done) => setTimeout(done, 200))
    console.log('flushed')
  }`
  expect(await cli(project({ 'app/service.js': `export default [{ ${close} }]` }), 'route:list')).toEqual({
    code: 1,
    out: expect.stringMatching(/flushed\n$/),
    err: expect.stringContaining('Stray'),
  })
})

test('a long output arrives whole, and a reader that leaves is no error', async () => {
  const dir = command("for (let n = 0; n < 2000; n++) line('x'.repeat(999))")
  expect((await cli(dir, 'go')).out).toHaveLength(2_000_000 + 'closed\n'.length)
  const { child, ended } = start(dir, ['go'])
  child.stdout.once('data', () => child.stdout.destroy())
  expect(await ended).toMatchObject({ code: 0, err: '' })
})

async function signalled(dir, args, signal = 'SIGTERM') {
  const running = start(dir, args)
  await outputMatching(running.child, /ready\n/)
  running.child.kill(signal)
  return running
}

const ABORT = "await new Promise((stop) => signal.addEventListener('abort', stop))"
// Longer than the grace that a command gets if it takes no notice.
const FINISH = "await sleep(2500); line('finished')"

test.each([
  ['listens to the signal', `${ABORT}; ${FINISH}`, 'SIGTERM', 0, 'finished\n'],
  ['polls it', `while (!signal.aborted) await sleep(20); ${FINISH}; return 3`, 'SIGINT', 3, 'finished\n'],
  ['combines it', `signal = AbortSignal.any([signal]); ${ABORT}; ${FINISH}`, 'SIGTERM', 0, 'finished\n'],
  [
    'listens to the process',
    `await new Promise((stop) => process.once('SIGTERM', stop)); ${FINISH}`,
    'SIGTERM',
    0,
    'finished\n',
  ],
  ['rejects with it', 'await sleep(1e6, 0, { signal })', 'SIGINT', 130, ''],
  ['ignores it', 'await sleep(1e6)', 'SIGTERM', 143, ''],
])('a signal stops a command that %s', async (_, body, signal, code, out) => {
  const { ended } = await signalled(command(`line('ready'); ${body}`), ['go'], signal)
  expect(await ended).toEqual({ code, out: `ready\n${out}closed\n`, err: '' })
})

test('a second signal ends a command that does not finish', async () => {
  const { child, ended } = await signalled(command(`line('ready'); ${ABORT}; await sleep(1e6)`), ['go'])
  while (child.exitCode === null) await sleep(600).then(() => child.kill('SIGTERM'))
  expect(await ended).toEqual({ code: 143, out: 'ready\nclosed\n', err: '' })
})

test('a signal ends a start that hangs', async () => {
  const boot = "boot: () => new Promise(() => { console.log('ready'); setInterval(() => {}, 100) })"
  const dir = project({ 'app/service.js': `export default [{ close: () => console.log('closed') }, { ${boot} }]` })
  expect(await (await signalled(dir, ['route:list'])).ended).toEqual({ code: 143, out: 'ready\nclosed\n', err: '' })
})

test("the shutdown of the module's server does not close the app under a command", async () => {
  const server = `import Koa from 'koa'
    import { createApp } from 'onionkit/app'
    export const app = await createApp()
    const server = new Koa().listen(0, '127.0.0.1')
    process.once('SIGTERM', () => server.close(() => app.close()))`
  const dir = command(`line('ready'); ${ABORT}; await sleep(200); line('finished')`, { 'server.js': server })
  const { ended } = await signalled(dir, ['go', '--app', 'server.js'])
  expect(await ended).toEqual({ code: 0, out: 'ready\nfinished\nclosed\n', err: '' })
})

test.each([
  ['only its name', "[process.argv[1], 'child']"],
  ["the parent's arguments", "process.argv.slice(1).map((word) => (word === 'parent' ? 'child' : word))"],
])('a command that starts the cli again, with %s, gets the same app', async (_, args) => {
  const main = `import { fork } from 'node:child_process'
    import { once } from 'node:events'
    import { createApp } from 'onionkit/app'
    export const app = await createApp({ services: [{ close: () => console.log('closed') }] })
    app.make('console').add(
      { signature: 'child', async handle({ line, signal }) { line('ready'); ${ABORT}; return 12 } },
      { signature: 'parent', async handle({ signal }) {
        const [file, ...words] = ${args}
        const child = fork(file, words)
        signal.addEventListener('abort', () => child.kill())
        return (await once(child, 'exit'))[0]
      } },
    )`
  const { ended } = await signalled(join(project({ 'src/main.ts': main }), 'src'), ['--app', 'main.ts', 'parent'])
  expect(await ended).toEqual({ code: 12, out: 'ready\nclosed\nclosed\n', err: '' })
})
