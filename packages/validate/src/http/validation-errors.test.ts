import { readFileSync } from 'node:fs'
import { flashed } from '@onionkit/core/internal'
import { errorsToKoa, toExpress } from '@onionkit/express'
import { lang } from '@onionkit/lang'
import { request } from '@onionkit/request'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { chromiumPath, openPage } from '../../../../test/support/browser.js'
import { hosts } from '../../../../test/support/hosts.js'
import { listen } from '../../../../test/support/listen.js'
import { ValidationError, validate, validationErrors } from '../index.js'

const keys = ['a key that is long enough for the tests']
const PAGE = { accept: 'text/html,*/*;q=0.8' }
const RULES = { name: 'require|max:5', email: 'email', photo: 'image' }
const FORM = '<form method="post" action="/save"><input name="name"><input name="password"><button>Save</button></form>'

describe.each(hosts)('$name', (host) => {
  async function serve({ before = [session({ keys })], after = [], rules = RULES, options, check } = {}) {
    const use = [...before, request(), validationErrors(options), ...after]
    async function answer(ctx) {
      if (ctx.path === '/save') return check ? check() : validate({ ...ctx.input.param(), ...ctx.input.file() }, rules)
      return ctx.path === '/page' ? `${FORM}<pre>${JSON.stringify(flashed(ctx))}</pre>` : flashed(ctx)
    }
    if (host.kind === 'koa') {
      return host.serve({ use, keys, handler: async (ctx) => Object.assign(ctx, { body: await answer(ctx) }) })
    }
    const [app, errors] = [host.express(), []]
    app.use(toExpress(use))
    app.use((req, res, next) => answer(req.ctx).then((body) => res.send(body), next))
    app.use(errorsToKoa())
    app.use((error, _req, res, _next) => res.sendStatus(errors.push(error) && 500))
    return { ...(await listen(app)), errors }
  }

  /** Posts a form, and gives the reply with what the next page finds. */
  async function submit(server, body, headers = {}) {
    const { request } = server.visitor()
    const reply = await request('/save', {
      json: body,
      headers: { ...PAGE, referer: `${server.url}/form?a=1`, ...headers },
    })
    return { reply, flash: (await request('/form')).json(), request }
  }

  test('an API client gets a JSON 422, and no session', async () => {
    const server = await serve()
    const reply = await server.request('/save', { json: { email: 'x' } })
    expect([reply.status, reply.headers['set-cookie'], server.errors]).toEqual([422, undefined, []])
    expect(reply.json()).toEqual({
      code: 'E_VALIDATION',
      message: 'name is required',
      errors: { name: 'name is required', email: 'email must be an email address' },
    })
    expect((await server.request('/save', { json: { name: 'Ann', admin: 1 } })).json()).toEqual({ name: 'Ann' })
  })

  test('a form goes back with errors and old input, for one page', async () => {
    const { reply, flash, request } = await submit(await serve(), { name: 'Annabel', tags: ['a', 'b'] })
    expect([reply.status, reply.headers.location]).toEqual([302, '/form?a=1'])
    expect(flash).toEqual({
      errors: { name: 'name may have at most 5 characters' },
      old: { name: 'Annabel', tags: ['a', 'b'] },
    })
    expect((await request('/form')).json()).toEqual({})
  })

  test('the way back stays on this site', async () => {
    const server = await serve({ options: { fallback: '/home' } })
    for (const referer of [
      '',
      'https://other.test/a',
      '//other.test/a',
      `${server.url}//other.test`,
      `${server.url}@other.test/`,
      'javascript:1',
      'http://[',
    ]) {
      expect((await submit(server, {}, { referer })).reply.headers.location, referer).toBe('/home')
    }
  })

  test('a page that fails by its URL is not sent round in circles', async () => {
    const server = await serve()
    const open = (referer) =>
      server.request('/save?email=x', { headers: { ...PAGE, ...(referer && { referer: server.url + referer }) } })
    expect([(await open()).status, (await open('/save?email=x')).status, (await open('/form')).status]).toEqual([
      422, 422, 302,
    ])
    expect((await server.request('/save', { method: 'PUT', headers: PAGE })).status).toBe(303)
  })

  test('secrets are never flashed, at any depth or in a message', async () => {
    const rules = v.object({ password: v.pipe(v.string(), v.regex(/^\d+$/)) })
    const server = await serve({ rules, options: { dontFlash: ['user.ssn', /^iban/] } })
    const { flash } = await submit(server, {
      ...{
        again: 'hunter2',
        password: 'hunter2',
        newPwd: 'x',
        __token__: 'x',
        userPin: 'x',
        iban2: 'x',
        _method: 'POST',
      },
      ...{
        passport: 'P1',
        shipping: 'fast',
        user: { ssn: 'x', name: 'Ann', logins: [{ host: 'a', Password_confirm: ['x'] }] },
      },
    })
    expect(flash.old).toEqual({ passport: 'P1', shipping: 'fast', user: { name: 'Ann', logins: [{ host: 'a' }] } })
    expect(flash.errors.password).toContain('received "***"')
  })

  test('uploads are validated, and never flashed', async () => {
    const server = await serve()
    const { request } = server.visitor()
    async function upload(content) {
      const form = new FormData()
      form.set('name', 'Ann')
      form.set('photo', new File([content], 'a.png', { type: 'image/png' }))
      const encoded = new Response(form)
      const headers = { ...PAGE, 'content-type': encoded.headers.get('content-type') }
      return (await request('/save', { headers, body: Buffer.from(await encoded.arrayBuffer()) })).status
    }
    expect(await upload('not an image')).toBe(302)
    expect((await request('/form')).json()).toEqual({
      errors: { photo: 'photo must be an image' },
      old: { name: 'Ann' },
    })
    expect(await upload(readFileSync(new URL('../fixtures/data/red.png', import.meta.url)))).toBe(200)
  })

  test.each([false, true])('a cookie session does not overflow (encrypted: %s)', async (encrypt) => {
    const fill = (ctx, next) => Object.assign(ctx.session, { cart: 'x'.repeat(1200) }) && next()
    const server = await serve({ before: [session({ keys, encrypt }), fill], rules: { ...RULES, 'tags.*': 'alpha' } })
    const post = { title: 'Hi', text: '长'.repeat(5000) }
    const fields = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`field${index}`, `"值${index}`]))
    expect((await submit(server, { post })).flash.old).toEqual({ post: { title: 'Hi' } })
    for (const body of [fields, { tags: Array(500).fill(1) }, { name: 'Ann', tags: { ['长'.repeat(5000)]: 1 } }]) {
      const { reply, flash } = await submit(server, body)
      expect([reply.status, Object.keys(flash.errors).length > 0, server.errors]).toEqual([302, true, []])
    }
  })

  test('a session in a store keeps long text, up to a limit', async () => {
    const before = [session({ keys, store: memoryStore() })]
    const body = { text: '长'.repeat(5000), huge: 'x'.repeat(70_000) }
    expect((await submit(await serve({ before }), body)).flash.old).toEqual({ text: body.text })
    expect((await submit(await serve({ before, options: { maxFlashBytes: 999 } }), body)).flash.old).toEqual({})
  })

  test("messages are in the visitor's language, and packs override them", async () => {
    const packs = {
      en: {},
      'zh-cn': { validate: { attributes: { name: '姓名' } } },
      fr: { validate: { require: '{:attribute} manque' } },
    }
    const server = await serve({ after: [lang({ packs })] })
    const message = async (language) =>
      (await server.request('/save', { json: {}, headers: { 'accept-language': language } })).json().message
    expect(await Promise.all(['zh-CN', 'fr', 'en'].map(message))).toEqual([
      '姓名不能为空',
      'name manque',
      'name is required',
    ])
  })

  test('without a session a form gets the messages as text; a session mounted later is an error', async () => {
    const bare = await (await serve({ before: [] })).request('/save', { json: {}, headers: PAGE })
    expect([bare.status, bare.text, bare.headers['content-type']]).toEqual([
      422,
      'name is required',
      'text/plain; charset=utf-8',
    ])
    const late = await serve({ before: [], after: [session({ keys })] })
    expect((await late.request('/save', { json: {}, headers: PAGE })).status).toBe(500)
    expect(late.errors).toMatchObject([{ code: 'E_MOUNT_ORDER' }])
  })

  test('an error thrown by hand is answered, and other errors pass', async () => {
    const byHand = await serve({ check: () => Promise.reject(new ValidationError({ login: 'Wrong' })) })
    expect((await submit(byHand, {})).flash.errors).toEqual({ login: 'Wrong' })
    const other = await serve({ rules: { a: 'emial' } })
    expect([(await other.request('/save', { json: {} })).status, other.errors]).toMatchObject([
      500,
      [{ code: 'E_INVALID_RULE' }],
    ])
  })

  test.runIf(chromiumPath && ['Koa 3', 'Express 5'].includes(host.name))('in a browser', async () => {
    const [server, page] = [await serve(), await openPage()]
    await page.goto(`${server.url}/page`)
    await page.fill('[name=name]', 'Annabel')
    await page.fill('[name=password]', 'hunter2')
    await page.click('button')
    const shown = JSON.parse(await page.locator('pre', { hasText: 'errors' }).textContent())
    expect([page.url(), shown.old]).toEqual([`${server.url}/page`, { name: 'Annabel' }])
  })
})

test('options are checked', () => {
  for (const options of [{ fallback: '//other.test' }, { dontFlash: [1] }, { maxFlashBytes: 0 }]) {
    expect(() => validationErrors(options)).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' }))
  }
})
