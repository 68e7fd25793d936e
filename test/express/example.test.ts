import { expect, test } from 'vitest'
import { visitor } from '../support/client.js'
import { outputMatching, runScript } from '../support/processes.js'
import { tokenIn } from './support.js'

const server = new URL('../../examples/express-migration/server.ts', import.meta.url)
const html = { headers: { accept: 'text/html' } }

async function start(env) {
  const [url] = await outputMatching(
    runScript(server, { env: { PORT: '0', ...env } }),
    /http:\/\/127\.0\.0\.1:\d+(?=\n)/,
  )
  return url
}

/** For each step, whether its feature is at work. */
const features = [
  async (get) =>
    'access-control-allow-origin' in (await get('/api/books', { origin: 'https://a.shop.example' })).headers,
  async (get) => (await get('/api/books')) && /hit/.test((await get('/api/books')).headers['cache-status']),
  async (get) => (await get('/hello/Ann', { 'accept-language': 'fr' })).text === 'Bonjour, Ann !',
  async (get) => (await get('/visits')) && (await get('/visits')).text === '{"visits":2}',
  async (get) => (await get('/search?q=+RED+&limit=1')).text === '["Dream of the Red Chamber"]',
  async (get) => (await get('/review')).text.includes('__token__'),
  async (get) => (await get('/account', html.headers)).status === 302,
]

test.each([0, 1, 2, 3, 4, 5, 6, 7])('after step %i, the old routes and that many features work', async (step) => {
  const { request } = visitor(await start({ STEP: String(step) }))
  const working = []
  for (const feature of features) working.push(await feature((path, headers) => request(path, { headers })))
  expect(working).toEqual(features.map((_feature, index) => index < step))

  expect((await request('/api/books', { json: { title: '<Emma>' } })).status).toBe(201)
  expect((await request('/api/books')).json()).toContain('<Emma>')
  expect((await request('/')).text).toContain('<li>&lt;Emma&gt;</li>')
})

test('a visitor reviews a book, logs in and logs out', async () => {
  const { request } = visitor(await start({}))
  const submit = async (page, action, fields) =>
    request(action, { form: { ...fields, __token__: tokenIn((await request(page, html)).text) } })

  expect((await request('/review', { form: { text: 'Good' } })).status).toBe(403)
  expect((await submit('/review?lang=fr', '/review', { text: 'Bien' })).status).toBe(303)
  expect((await request('/review')).text).toContain('Merci pour votre avis.')
  expect((await request('/review')).text).not.toContain('Merci')

  expect((await request('/account?tab=2', html)).headers.location).toBe('/login')
  expect((await submit('/login', '/login', { name: 'Ann' })).headers.location).toBe('/account?tab=2')
  expect((await request('/account', html)).text).toContain('Bonjour, Ann !')
  expect((await submit('/account', '/logout')).headers.location).toBe('/')
  expect((await request('/account', html)).status).toBe(302)
})

test('names a step that does not exist', async () => {
  await expect(start({ STEP: '9' })).rejects.toThrow(/STEP must be a whole number from 0 to 7/)
})
