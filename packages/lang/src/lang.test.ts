import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { folder } from './fixtures/folder.js'
import { lang } from './index.js'

const packs = { en: { hi: 'Hello' }, fr: { hi: 'Bonjour' }, ja: { hi: 'こんにちは' }, 'zh-cn': { hi: '你好' } }
const VARY = 'Accept-Language, think-lang, Cookie'

describe.each(hosts)('$name', (host) => {
  const greet = (ctx) => {
    ctx.body = `${ctx.lang.locale} ${ctx.lang.t('hi')}`
  }
  const serve = (options = {}, handler = greet) =>
    host.serve({ use: [lang({ packs, ...options })], handler, keys: ['k'] })
  const localeOf = async (reply) => (await reply).headers['content-language']

  test('follows Accept-Language each time, and sets no cookie', async () => {
    const client = (await serve()).visitor()
    for (const [accepted, text] of [
      ['zh-CN,zh;q=0.9', 'zh-cn 你好'],
      ['en-US,en;q=0.9', 'en Hello'],
    ]) {
      const reply = await client.request('/', { headers: { 'accept-language': accepted } })
      expect([reply.text, reply.headers['set-cookie'], reply.headers.vary]).toEqual([text, undefined, VARY])
    }
  })

  test('asks the query, the header, the cookie and Accept-Language, in that order', async () => {
    const { request } = await serve()
    const accepted = { 'accept-language': 'fr' }
    const cookie = { ...accepted, cookie: 'a=1; think_lang=zh-cn' }
    const header = { ...cookie, 'think-lang': 'ja' }
    expect(await localeOf(request('/?lang=en', { headers: header }))).toBe('en')
    expect(await localeOf(request('/', { headers: header }))).toBe('ja')
    expect(await localeOf(request('/', { headers: cookie }))).toBe('zh-cn')
    expect(await localeOf(request('/', { headers: accepted }))).toBe('fr')
    expect(await localeOf(request('/'))).toBe('en')
    expect(await localeOf(request('/?lang=fr&lang=ja'))).toBe('ja')
    expect(await localeOf(request('/', { headers: { ...accepted, cookie: 'think_lang=%zz' } }))).toBe('fr')
  })

  test('remembers an explicit choice, and sends the cookie only when it changes', async () => {
    const client = (await serve()).visitor()
    const first = await client.request('/?lang=ZH_cn')
    expect(first.headers['set-cookie']).toEqual([
      expect.stringMatching(/^think_lang=zh-cn; path=\/; expires=.*; samesite=lax$/),
    ])
    for (const path of ['/', '/?lang=zh-cn']) {
      const { text, headers } = await client.request(path, { headers: { 'accept-language': 'fr' } })
      expect([text, headers['set-cookie'], headers.vary]).toEqual(['zh-cn 你好', undefined, VARY])
    }
    await client.request('/', { headers: { 'think-lang': 'fr' } })
    expect([...client.cookies]).toEqual([['think_lang', 'fr']])
  })

  test.each([
    'lang=de',
    'lang=ja',
    'lang=',
    'lang[]=en',
    'lang=../en',
    'lang=en%0d%0aX:1',
    'lang=__proto__',
    'lang=%E0%A4',
  ])('?%s falls through and leaves the cookie alone', async (query) => {
    const { request } = await serve({ allow: ['fr'] })
    const reply = await request(`/?${query}`, { headers: { cookie: 'think_lang=fr', 'think-lang': 'xx' } })
    expect([reply.text, reply.headers['set-cookie']]).toEqual(['fr Bonjour', undefined])
  })

  test('the sources can be renamed', async () => {
    const cookieOptions = { maxAge: null, domain: 'a.test', path: '/shop', httpOnly: true }
    const { request } = await serve({
      query: 'hl',
      header: 'X-Lang',
      cookie: 'l',
      cookieOptions,
      aliases: { CN: 'zh_CN' },
    })
    expect((await request('/?hl=cn&lang=fr')).headers).toMatchObject({
      'set-cookie': ['l=zh-cn; path=/shop; domain=a.test; samesite=lax; httponly'],
      vary: 'Accept-Language, X-Lang, Cookie',
    })
    expect(await localeOf(request('/', { headers: { 'x-lang': 'ja' } }))).toBe('ja')
    expect(await localeOf(request('/', { headers: { cookie: 'think_lang=ja; l=fr' } }))).toBe('fr')
  })

  test('the sources can be switched off', async () => {
    const headers = { cookie: 'think_lang=ja', 'think-lang': 'ja' }
    const { request } = await serve({ header: false, cookie: false })
    const reply = await request('/?lang=fr', { headers })
    expect([reply.text, reply.headers['set-cookie'], reply.headers.vary]).toEqual([
      'fr Bonjour',
      undefined,
      'Accept-Language',
    ])
    expect(await localeOf(request('/', { headers }))).toBe('en')
    expect(await localeOf((await serve({ query: false })).request('/?lang=fr'))).toBe('en')
  })

  test('use switches one request, detached functions included', async () => {
    const { request } = await serve({}, (ctx) => {
      const { t, use, has } = ctx.lang
      const switched = use(ctx.query.to)
      ctx.body = [switched, ctx.lang.locale, t('hi'), t('hi', null, 'fr'), has('hi'), has('bye')].join(' ')
    })
    const { text, headers } = await request('/?to=ja-JP')
    expect([text, headers['content-language']]).toEqual(['true ja こんにちは Bonjour true false', 'ja'])
    expect(headers['set-cookie']).toBeUndefined()
    expect((await request('/?to=de')).text).toBe('false en Hello Bonjour true false')
  })

  test('use remembers when asked, and overrules the query', async () => {
    const { visitor } = await serve({}, (ctx) => {
      ctx.body = String(ctx.lang.use('ja', { remember: true }))
    })
    const client = visitor()
    for (const path of ['/', '/?lang=fr']) {
      expect((await client.request(path)).headers['set-cookie']).toEqual([expect.stringMatching(/^think_lang=ja;/)])
    }
    expect((await client.request('/')).headers['set-cookie']).toBeUndefined()
  })

  test('inner middleware sees Vary before and after a handler that sets its own', async () => {
    const seen = []
    async function cache(ctx, next) {
      seen.push(ctx.response.get('Vary'))
      await next()
      seen.push(ctx.response.get('Vary'))
    }
    const handler = (ctx) => {
      ctx.set('Vary', 'Accept')
      greet(ctx)
    }
    await (await host.serve({ use: [lang({ packs }), cache], handler })).request('/')
    expect(seen).toEqual([VARY, `${VARY}, Accept`])
  })

  test('Vary and Content-Language survive an error', async () => {
    const { request } = await serve({}, (ctx) => ctx.throw(400, ctx.lang.t('hi')))
    const { status, headers } = await request('/', { headers: { 'accept-language': 'fr' } })
    expect([status, headers.vary, headers['content-language']]).toEqual([400, VARY, 'fr'])
  })

  test('50 requests that wait for each other keep their own languages', async () => {
    let [waiting, open] = [0, undefined]
    const gate = new Promise((resolve) => {
      open = resolve
    })
    const { request } = await serve({}, async (ctx) => {
      if (++waiting === 50) open()
      await gate
      greet(ctx)
    })
    const wanted = Array.from({ length: 50 }, (_, index) => (index % 2 ? 'fr' : 'en'))
    const replies = await Promise.all(wanted.map((name) => request('/', { headers: { 'accept-language': name } })))
    expect(replies.map(({ text }) => text)).toEqual(wanted.map((name) => `${name} ${packs[name].hi}`))
  })

  test('a key that Swedish lacks is English, and the files stay as they are', async () => {
    const files = { 'en.json': '{"user":{"name":"Name","age":"Age"}}', 'sv.json': '{"user":{"age":"Ålder"}}' }
    const dir = folder(files)
    const { request } = await serve({ dir }, (ctx) => {
      ctx.body = `${ctx.lang.t('user.name')} ${ctx.lang.t('user.age')}`
    })
    expect((await request('/', { headers: { 'accept-language': 'sv-SE' } })).text).toBe('Name Ålder')
    for (const [name, text] of Object.entries(files)) expect(readFileSync(join(dir, name), 'utf8')).toBe(text)
  })
})

test.each([
  [{ default: 'english please' }, 'default'],
  [{ allow: ['en', 7] }, 'allow'],
  [{ dir: 7 }, 'dir'],
  [{ packs: [] }, 'packs'],
  [{ packs: { hello: 'Hello' } }, 'packs'],
  [{ packs: { en: new Map() } }, 'packs.en'],
  [{ aliases: { cn: '' } }, 'aliases.cn'],
  [{ header: 'a b' }, 'header'],
  [{ cookie: true }, 'cookie'],
  [{ cookieOptions: { maxAge: '1y' } }, 'cookieOptions.maxAge'],
  [{ cookieOptions: { domain: 'a.test; x' } }, 'cookieOptions.domain'],
  [{ cookieOptions: { path: 'shop' } }, 'cookieOptions.path'],
  [{ encoding: 'ansi' }, 'encoding'],
  [{ default_lang: 'en' }, 'default_lang'],
])('%j is refused', (options, name) => {
  expect(() => lang(options)).toThrow(
    expect.objectContaining({ code: 'E_INVALID_OPTION', message: expect.stringContaining(`"${name}"`) }),
  )
})
