import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scratch } from '../install/project.js'
import { chromiumPath, openPage } from '../support/browser.js'
import { send } from '../support/client.js'
import { outputMatching, root, runScript } from '../support/processes.js'
import { run } from '../support/run.js'

const BIN = join(root, 'dist/cli/bin.js')
const cwd = join(root, 'examples/full-app')
const DELAY = 3

function desk() {
  const runtime = scratch()
  const env = { PORT: '0', RUNTIME_PATH: runtime, DESK_NAME: 'Test Desk', DESK_REPLY_DELAY: String(DELAY) }
  return {
    onionkit: (...args) => run(process.execPath, [BIN, ...args], { cwd, env }),
    logged(name) {
      const text = existsSync(join(runtime, name)) ? readFileSync(join(runtime, name), 'utf8') : ''
      return text
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).msg)
    },
    async serve() {
      const server = runScript('examples/full-app/server.ts', { env, built: true })
      const [, url] = await outputMatching(server, /Test Desk is at (http:\S+)\/\n/)
      return { server, url }
    },
    work(command) {
      const worker = spawn(process.execPath, [BIN, command, '--sleep', '0.1'], { cwd, env: { ...process.env, ...env } })
      const ended = once(worker, 'close')
      const stop = () => (worker.kill('SIGTERM') ? ended.then(([code]) => code) : undefined)
      onTestFinished(stop)
      return { stop, printed: (pattern) => outputMatching(worker, pattern) }
    },
  }
}

async function visit(url) {
  const page = await openPage({ baseURL: url })
  const press = (name) => page.getByRole('button', { name }).click()
  return {
    page,
    press,
    text: (selector) => page.locator(selector).innerText(),
    texts: (selector) => expect.poll(() => page.locator(selector).allInnerTexts()),
    async signIn(name, path) {
      await page.goto(path)
      await press(name)
      await page.waitForURL(path)
    },
    async submit(title, details = 'It stopped this morning.') {
      await page.fill('[name=title]', title)
      await page.fill('[name=details]', details)
      await press('Save ticket')
    },
  }
}

describe.skipIf(!chromiumPath)('the full app in a browser', () => {
  test('pages through the tickets, and keeps the filter', async () => {
    const { url } = await desk().serve()
    const { page, text, texts } = await visit(url)
    await page.goto('/')
    expect([await text('h1'), await page.title()]).toEqual(['Tickets 20', 'Tickets · Test Desk'])
    await texts('.tickets li').toHaveLength(8)
    await page.getByRole('link', { name: 'open', exact: true }).click()
    await page.waitForURL('/tickets?status=open')
    await page.click('[rel=next]')
    await page.waitForURL('/tickets?status=open&page=2')
    await texts('.tickets .state').toEqual(Array(7).fill('Open'))
    await page.goto('/tickets?page=99999')
    expect(await text('[aria-current=page]')).toBe('3')
  })

  test('sends a faulty form back with its errors and input, and shows markup as text', async () => {
    const { url } = await desk().serve()
    const { page, signIn, submit, text, texts } = await visit(url)
    await signIn('Customer A', '/tickets/create')
    await page.selectOption('[name=priority]', 'urgent')
    await submit('"><b', '')
    await texts('[role=alert]').toEqual(['The title must be 5 to 80 characters long', 'The description is required'])
    expect([await page.inputValue('[name=title]'), await page.inputValue('select')]).toEqual(['"><b', 'urgent'])
    await page.reload()
    await texts('[role=alert]').toEqual([])

    await submit('<b>打印机</b> 😀')
    expect([await text('[role=status]'), await text('h1')]).toEqual(['Your ticket is in.', '<b>打印机</b> 😀 #21'])
    await page.getByRole('link', { name: 'Edit' }).click()
    await submit('The printer is down')
    await texts('.timeline p').toEqual(['Customer A opened the ticket.', 'Customer A edited it.'])
    expect(await text('h1')).toBe('The printer is down #21')
  })

  test('customers may change their own tickets, and staff any', async () => {
    const { url } = await desk().serve()
    const { page, signIn, press, text, texts } = await visit(url)
    const statusOf = async (path) => (await page.goto(path)).status()
    await signIn('Customer A', '/tickets/4/edit')
    expect(await text('[role=alert]')).toBe('This ticket belongs to somebody else.')
    expect(await statusOf('/queue')).toBe(403)
    await page.goto('/tickets/1')
    await texts('.actions .quiet').toEqual(['Edit', 'Close ticket'])
    await press('Close ticket')
    await texts('.timeline p').toEqual(['Customer A closed it.'])
    expect(await statusOf('/tickets/1/edit')).toBe(403)

    await press('Sign out')
    await text('[role=status]')
    await signIn('Support', '/tickets/4/edit')
    expect(await text('h1')).toBe('Edit ticket #4')
    await page.goto('/tickets/1')
    await press('Delete')
    expect(await text('[role=status]')).toBe('The ticket is deleted.')
    expect([await statusOf('/tickets/1'), await statusOf('/nowhere')]).toEqual([404, 404])
  })

  test.each(['queue:work', 'queue:listen'])('a new ticket outlives the server, and %s confirms it', async (command) => {
    const { serve, work, logged, onionkit } = desk()
    const { server, url } = await serve()
    const { page, signIn, submit, text, texts } = await visit(url)
    await signIn('Support', '/tickets/create')
    await submit('The printer is down')
    await texts('.state').toEqual(['New'])
    await page.goto('/queue')
    expect((await page.locator('dd').allInnerTexts()).join('')).toMatch(/^(10|01)00$/)
    server.kill('SIGTERM')
    expect(await once(server, 'exit')).toEqual([0, null])

    const worker = work(command)
    await worker.printed(/acknowledge/)
    expect(logged('mail.log')).toEqual(['To support@example.test: We are looking into "The printer is down".'])
    expect(await worker.stop()).toBe(0)
    expect(await onionkit('queue:failed')).toMatch(/^No /)

    await page.goto(`${(await serve()).url}/tickets/21`)
    expect(await text('.state')).toBe('Open')
    await texts('.timeline p').toEqual([expect.anything(), 'The worker mailed a confirmation to support@example.test.'])
  })

  test('a worker that is already running waits for the delay', async () => {
    const { serve, work } = desk()
    const { url } = await serve()
    const done = work('queue:work').printed(/acknowledge/)
    const { page, signIn, submit, text } = await visit(url)
    await signIn('Customer B', '/tickets/create')
    const before = Date.now()
    await submit('The printer is down')
    await done
    expect(Date.now() - before).toBeGreaterThanOrEqual(DELAY * 1000)
    await page.reload()
    expect(await text('.state')).toBe('Open')
  })
})

test("the full app's commands, API and log", async () => {
  const before = readdirSync(cwd, { recursive: true })
  const { onionkit, serve, logged } = desk()
  expect(await onionkit('migrate')).toMatch(/create-tickets\n.*create-notes\n/)
  expect(await onionkit('desk:seed', '-n', '9')).toBe('Added 9 tickets.\n')
  expect(await onionkit('route:list')).toMatch(
    /DELETE +\/tickets\/:id +tickets\.delete +TicketController\.delete +pages, auth/,
  )

  const { url } = await serve()
  const reply = await send(url, '/api/tickets?page=2')
  const { data, total } = JSON.parse(reply.text)
  expect([reply.headers['x-api-version'], total, data.length, data[0].author_id]).toEqual(['1', 9, 1, undefined])
  expect((await send(url, '/login', { method: 'POST' })).status).toBe(403)
  await expect.poll(() => logged('app.log')).toEqual(['GET /api/tickets 200', 'POST /login 403'])

  expect(await onionkit('migrate:reset')).toMatch(/create-notes\n.*create-tickets\n/)
  expect(readdirSync(cwd, { recursive: true })).toEqual(before)
})
