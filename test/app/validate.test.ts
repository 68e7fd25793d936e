import { isPrivate } from '@onionkit/core/internal'
import { errorsToKoa, toExpress } from '@onionkit/express'
import { runInScope } from '@onionkit/facade'
import { DB, Request, Validate, validate, view } from '@onionkit/facades'
import { lang } from '@onionkit/lang'
import { session } from '@onionkit/session'
import { validate as standalone, Validate as Validator } from '@onionkit/validate'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { appWith } from '../../packages/app/src/fixtures/support.js'
import { expressHosts, hosts } from '../support/hosts.js'
import { listen } from '../support/listen.js'

const keys = ['a long secret for the tests']
const rules = { name: 'require|max:3', email: 'require|email' }
const browser = { accept: 'text/html' }
const form = { name: '<Annie>', password: 'hunter22' }
const files = { 'views/form.eta': '<%= it.errors.name %>|<%= it.old.name %>|<%= it.old.password %>' }
const SENT_BACK = 'name may have at most 3 characters|&lt;Annie&gt;|'
const inApp = (app, work) => runInScope(app.createScope(), work)

describe.each(hosts)('$name', (host) => {
  const places = {
    "the app's route": async (config, use = []) => {
      const routes = (route) => [
        route.get('form', () => view('form')),
        route.post('form', () => Validate.request(rules)),
      ]
      return host.serve({ use: [...use, (await appWith({ config, routes }, files)).middleware()] })
    },
    "the host's handler": async (config, use = []) =>
      host.serve({
        use: [...use, (await appWith({ config }, files)).middleware()],
        async handler(ctx) {
          ctx.body = ctx.method === 'GET' ? await view('form').render(ctx) : await validate(Request.param(), rules)
        },
      }),
  }

  describe.each(Object.entries(places))('in %s', (_, serve) => {
    test('a script gets the 422 with errors by field', async () => {
      const site = await serve({})
      const reply = await site.request('/form', { json: { name: 'Ann' } })
      expect([reply.status, reply.json().errors, site.errors]).toEqual([422, { email: 'email is required' }, []])
      const valid = { name: 'Ann', email: 'a@b.test' }
      expect((await site.request('/form', { json: { ...valid, admin: true } })).json()).toEqual(valid)
    })

    test.each([
      ['the config', { session: { keys } }, []],
      ['a mount before the app', {}, [session({ keys })]],
    ])('a form goes back with errors and old input, once, with a session from %s', async (_, config, use) => {
      const site = await serve(config, use)
      const ann = site.visitor()
      const reply = await ann.request('/form', { form, headers: { ...browser, referer: `${site.url}/form` } })
      expect([reply.status, reply.headers.location]).toEqual([302, '/form'])
      expect((await site.request('/form')).text).toBe('||')
      expect([(await ann.request('/form')).text, (await ann.request('/form')).text]).toEqual([SENT_BACK, '||'])
    })

    test('the config sets the options, or leaves a failure to the host', async () => {
      const site = await serve({ session: { keys }, validate: { fallback: '/start' } })
      expect((await site.request('/form', { form, headers: browser })).headers.location).toBe('/start')
      const plain = await serve({ validate: false })
      await plain.request('/form', { form })
      expect(plain.errors).toMatchObject([{ code: 'E_VALIDATION' }])
    })
  })

  test('a page becomes private only when its view looks inside errors or old', async () => {
    const app = await appWith({ config: { session: { keys } } }, { ...files, 'views/plain.eta': 'plain' })
    const handler = async (ctx) => {
      await view(ctx.path.slice(1)).render(ctx)
      ctx.body = [isPrivate(ctx)]
    }
    const site = await host.serve({ use: [app.middleware()], handler })
    expect([(await site.request('/plain')).json(), (await site.request('/form')).json()]).toEqual([[false], [true]])
  })

  const packs = {
    en: { validate: { require: 'Fill in :attribute' } },
    'zh-cn': { validate: { attributes: { a: '甲' } } },
  }
  const shared = new Validator({ a: 'require' })
  const messages = (site, ...languages) =>
    Promise.all(
      languages.map(async (name) => (await site.request('/', { headers: { 'accept-language': name } })).json().a),
    )

  test("messages follow each request's language, and a pack overrides them for its own", async () => {
    const app = await appWith({ config: { lang: { packs } } })
    const handler = async (ctx) => Object.assign(ctx, { body: await shared.errors({}) })
    const site = await host.serve({ use: [app.middleware()], handler })
    expect(await messages(site, 'zh-CN', 'en', 'zh')).toEqual(['甲不能为空', 'Fill in a', '甲不能为空'])
    expect(await shared.errors({})).toEqual({ a: 'Fill in a' })
  })

  test('they follow a lang() that the host has mounted', async () => {
    const handler = async (ctx) => Object.assign(ctx, { body: await Validate.errors({}, { a: 'require' }) })
    const site = await host.serve({ use: [lang({ allow: ['en', 'zh-cn'] }), (await appWith()).middleware()], handler })
    expect(await messages(site, 'zh-CN', 'en')).toEqual(['a不能为空', 'a is required'])
  })
})

describe.each(expressHosts)('$name', ({ express }) => {
  const failing = (req, _res, next) => standalone(req.body, rules).catch(next)
  const own = (error, _req, res, _next) => res.status(500).send(`own: ${error.message}`)

  test.each([
    ['no error handler', []],
    ['an error handler', [own]],
    ['errorsToKoa() and an error handler', [errorsToKoa(), own]],
  ])('a plain handler in a router is answered, with %s', async (_, handlers) => {
    const app = await appWith({ config: { session: { keys } } })
    const server = express().use(express.urlencoded({ extended: true }), toExpress(app.middleware()))
    server.use(express.Router().post('/form', failing))
    server.get('/form', (_req, res) => res.json([res.locals.errors, res.locals.old]))
    server.get('/other', (_req, _res, next) => next(new Error('Other')))
    for (const handler of handlers) server.use(handler)
    const ann = (await listen(server.set('env', 'test'))).visitor()
    expect((await ann.request('/form', { form })).json().errors).toHaveProperty('email')
    expect((await ann.request('/form', { form, headers: browser })).status).toBe(302)
    expect((await ann.request('/form')).json()).toEqual([
      expect.objectContaining({ name: expect.any(String) }),
      { name: '<Annie>' },
    ])
    expect((await ann.request('/other')).text).toContain(handlers.length > 0 ? 'own: Other' : 'Error: Other')
    server.post('/late', failing)
    expect((await ann.request('/late', { form })).json().code).toBe('E_VALIDATION')
  })

  test('a request that has not passed the app keeps its error', async () => {
    const server = express().use('/in', toExpress((await appWith()).middleware()))
    const site = await listen(server.use(failing).use(own))
    expect([(await site.request('/in')).status, (await site.request('/out')).text]).toEqual([
      422,
      'own: name is required',
    ])
  })
})

test("unique asks the app's database, and nothing else opens it", async () => {
  const app = await appWith({ config: { database: { url: 'sqlite::memory:' } } })
  await validate({ a: 1 }, { a: 'require' })
  expect(app.exists('db')).toBe(false)
  await DB.schema.createTable('users').addColumn('id', DB.types.id).addColumn('name', 'text').execute()
  await DB.table('users').insert({ name: 'Ann' })
  const passes = async (input) => !(await Validate.errors(input, { id: 'integer', name: 'unique:users' }))
  const inputs = [{ name: 'Ann' }, { name: 'Bob' }, { id: 1, name: 'Ann' }, { id: 2, name: 'Ann' }]
  expect(await Promise.all(inputs.map(passes))).toEqual([false, true, true, false])
})

test('it takes rules, a schema, an injected class, a validator and a scene', async () => {
  class UserValidate extends Validator {
    static inject = ['config']
    rules = { name: 'require|free', age: 'require' }
    scenes = { rename: ['name'] }
    #taken
    constructor(config) {
      super()
      this.#taken = config.get('taken')
    }
    free(value) {
      return value !== this.#taken || 'Taken'
    }
  }
  class Plain extends Validator {
    rules = { name: 'require' }
  }
  await appWith({ config: { taken: 'root' } })
  const ann = { name: 'Ann' }
  const made = Validate.make(UserValidate)
  for (const args of [
    [Plain],
    [UserValidate, { scene: 'rename' }],
    [made, { scene: 'rename' }],
    [made.scene('rename')],
  ]) {
    expect(await validate({ ...ann, age: 1 }, ...args)).toEqual(ann)
  }
  expect(await Validate.errors({ name: 'root' }, UserValidate)).toEqual({ name: 'Taken', age: 'age is required' })
  expect(await validate({ n: '1' }, z.object({ n: z.coerce.number() }))).toEqual({ n: 1 })
  expect(await Validate.errors({}, { a: 'require' }, { messages: { a: 'Mine' } })).toEqual({ a: 'Mine' })
  for (const args of [[], [Plain, { messages: {} }], [made, { batch: false }]]) {
    await expect(validate(ann, ...args)).rejects.toMatchObject({ code: 'E_INVALID_OPTION' })
  }
})

test('a bad extension is refused at once, and breaks no later validation', async () => {
  await appWith()
  expect(() => Validate.extend('two words', () => true)).toThrow('"name"')
  expect(await validate({ a: 1 }, { a: 'require' })).toEqual({ a: 1 })
})

test('two apps keep their rules apart, in a validator that they share too', async () => {
  const shared = new Validator({ code: 'code' })
  const [first, second] = [await appWith(), await appWith()]
  first.make('validate').extend('code', (value) => value === 'one', 'Not one')
  first
    .make('validate')
    .extend('email', () => true)
    .extend('mine', () => true)
  second.make('validate').maker((validator) => validator.extend('code', (value) => value === 'two', 'Not two'))
  const inBoth = (work) => Promise.all([first, second].map((app) => inApp(app, work).catch((error) => error.code)))

  expect(await inBoth(async () => !(await shared.errors({ code: 'one' })))).toEqual([true, false])
  expect(await inBoth(() => Validate.errors({ a: 'x' }, { a: 'code' }))).toEqual([{ a: 'Not one' }, { a: 'Not two' }])
  expect(await inBoth(() => standalone({ a: 'x' }, { a: 'email' }))).toEqual([{ a: 'x' }, 'E_VALIDATION'])
  expect(await inBoth(() => standalone({ a: 'x' }, { a: 'mine' }))).toEqual([{ a: 'x' }, 'E_INVALID_RULE'])

  await second.close()
  expect(await shared.errors({ code: 'one' })).toBeUndefined()
  await first.close()
  await expect(shared.errors({ code: 'one' })).rejects.toMatchObject({ code: 'E_INVALID_RULE' })
  await expect(standalone({ a: 1 }, { a: 'unique:users' })).rejects.toThrow('"exists" hook')
})

test('a validator class with no inject list can itself be injected', async () => {
  class UserValidator extends Validator {
    rules = rules
  }
  class Controller {
    static inject = [UserValidator]
    constructor(readonly validator) {}
  }
  const { validator } = (await appWith()).make(Controller)
  expect(Object.keys(await validator.errors({ name: 'Ann' }))).toEqual(['email'])
})
