import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { chromiumPath, openPage } from '../support/browser.js'
import { listen } from '../support/listen.js'
import { outputMatching, runScript } from '../support/processes.js'

async function openAdmin() {
  const child = runScript('examples/admin/server.ts', { env: { PORT: '0' }, built: true })
  const [, url, name, password] = await outputMatching(child, /(http:\S+)\/admin\nLog in as (\S+) .* (\S+)\n/)
  const page = await openPage({ baseURL: url })
  const submit = (button) => page.getByRole('button', { name: button }).click()
  async function logIn(withPassword = password) {
    await page.fill('[name=name]', name)
    await page.fill('[name=password]', withPassword)
    await submit('Log in')
  }
  async function addBook(title, sample) {
    await page.fill('[name=title]', title)
    await page.fill('[name=author]', 'Anonymous')
    if (sample) await page.setInputFiles('[name=sample]', { mimeType: 'text/plain', ...sample })
    await submit('Add book')
  }
  await page.goto('/admin?from=mail')
  return { url, page, submit, logIn, addBook, text: (selector) => page.locator(selector).innerText() }
}

describe.skipIf(!chromiumPath)('the admin site', () => {
  test('leads a guest to the login, back to the wanted page, and out again', async () => {
    const { url, page, logIn, submit, text } = await openAdmin()
    expect(page.url()).toBe(`${url}/admin/login`)
    await logIn('wrong')
    expect(await text('[role=alert]')).toContain('do not match')
    await logIn()
    expect([await text('.heading h1'), page.url()]).toEqual(['Welcome, admin', `${url}/admin?from=mail`])
    await page.goto('/admin/login')
    expect(page.url()).toBe(`${url}/admin`)

    await submit('Log out')
    expect(await text('[role=status]')).toBe('You have logged out.')
    await page.goto('/admin')
    expect(page.url()).toBe(`${url}/admin/login`)
  })

  test('the form flashes once, and purges the cached catalog', async () => {
    const { page, logIn, addBook, text } = await openAdmin()
    await page.goto('/catalog')
    const builtAt = await text('time')
    await page.goto('/admin')
    await logIn()
    await text('.heading h1')
    await page.goto('/catalog')
    expect(await text('time')).toBe(builtAt)

    await page.goto('/admin')
    await addBook('<b>Beowulf</b> & co')
    expect(await text('[role=status]')).toBe('“<b>Beowulf</b> & co” is in the catalog.')
    await page.reload()
    expect(await page.locator('[role=status]').count()).toBe(0)
    await page.goto('/catalog')
    expect(await text('.covers li:first-child h2')).toBe('<b>Beowulf</b> & co')
  })

  test('an upload comes back as a download with its name and bytes, and one too large is refused', async () => {
    const { page, logIn, addBook, text } = await openAdmin()
    await logIn()
    const sample = { name: '第一回 2024.txt', buffer: Buffer.from([0, 255, 13, 10, 45, 45]) }
    await addBook('Sample', sample)
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText(sample.name).click()])
    expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual([sample.name, sample.buffer])

    await addBook('Large', { name: 'large.txt', buffer: Buffer.alloc(6 * 1024 * 1024) })
    expect([await text('.narrow h1'), await text('[role=alert]')]).toEqual([
      '413',
      expect.stringContaining('maxUploadSize'),
    ])
  })

  test('the choice of Chinese lasts, on the cached page too', async () => {
    const { page, text } = await openAdmin()
    await page.goto('/catalog')
    expect(await text('.heading')).toMatch(/Catalog\s+3 books/)
    await page.getByText('中文').click()
    await page.waitForURL(/lang=zh-cn/)
    await page.goto('/catalog')
    expect(await text('.heading')).toMatch(/书目\s+共 3 本/)
    await page.goto('/admin')
    expect(await text('h1')).toBe('登录')
  })

  test('a page on another origin reads the API, and nothing else', async () => {
    const { url, page } = await openAdmin()
    await page.goto((await listen((_req, res) => res.end('elsewhere'))).url)
    const read = (path) =>
      page.evaluate(
        (target) =>
          fetch(target, { headers: { 'x-client': 'test' } }).then(
            (reply) => reply.json(),
            () => 'blocked',
          ),
        url + path,
      )
    expect(await read('/api/books?q=PRIDE')).toEqual({
      books: [{ id: 1, title: 'Pride and Prejudice', author: 'Jane Austen' }],
    })
    expect(await read('/catalog')).toBe('blocked')
  })
})
