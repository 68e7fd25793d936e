import { createApp } from '@onionkit/app'
import { authRedirect } from '@onionkit/auth'
import { requestCache } from '@onionkit/cache'
import { cors } from '@onionkit/cors'
import { createDb } from '@onionkit/db'
import { Events } from '@onionkit/events'
import { fromExpress } from '@onionkit/express'
import { formToken } from '@onionkit/form-token'
import { Gate } from '@onionkit/gate'
import { lang } from '@onionkit/lang'
import { createQueue } from '@onionkit/queue'
import { request } from '@onionkit/request'
import { views } from '@onionkit/response'
import { Router } from '@onionkit/routing'
import { session } from '@onionkit/session'
import { memoryStore, redisStore } from '@onionkit/store'
import { Validate } from '@onionkit/validate'
import expressSession from 'express-session'
import { expect, test } from 'vitest'

const FACTORIES = {
  ...{ authRedirect, cors, createApp, createQueue, formToken, lang, memoryStore, request, requestCache, views },
  session,
  fromExpress: (options) => fromExpress(() => {}, options),
  cookieOptions: (cookieOptions) => lang({ cookieOptions }),
  createDb: (options) => createDb('sqlite::memory:', options),
  redisStore: (options) => redisStore({ callBuffer() {} }, options),
  'store.set': (options) => memoryStore().set('key', 1, options),
  Events: (options) => new Events(options),
  Gate: (options) => new Gate(options),
  Router: (options) => new Router(options),
  Validate: (options) => new Validate({}, options),
}

test.each(Object.entries(FACTORIES))('%s names a misspelt option', async (_name, make) => {
  await expect(async () => make({ mispelt: 1 })).rejects.toMatchObject({
    code: 'E_INVALID_OPTION',
    message: expect.stringContaining('mispelt'),
  })
})

test('views() lists its options beside the misspelt one', () => {
  expect(() => views({ dirr: 'views' })).toThrow(/^views\(\) has no option "dirr"\. It takes: .*root/)
})

test("cors() refuses Express's form of an origin callback", () => {
  expect(() => cors({ origin: (_origin, callback) => callback(null, true) })).toThrow('origin: (ctx) =>')
})

test.each([
  [{ encrypted: true }, /no option "encrypted".*encrypt,/],
  [{ secret: 'hush', cookie: { secure: true } }, /"secret".*express-session.*keys/],
  [{ cookie: { secure: true } }, /"cookie".*express-session.*secure: true/],
  [{ resave: false }, /"resave".*Leave it out/],
  [{ store: new expressSession.MemoryStore() }, /written for express-session/],
  [{ keys: [undefined] }, 'got [ undefined ].'],
  [{ keys: ['hush', ''] }, "got [ <string>, '' ]."],
  [{ keys: 12345 }, 'got <number>.'],
])('session() explains %o', (options, message) => {
  expect(() => session(options)).toThrow(message)
})

test('session() takes the old spellings, and what koa-session passes on to its cookie', () => {
  const cookie = { expires: new Date(), priority: 'high', partitioned: true, domain: 'a.test', overwrite: false }
  expect(session({ maxage: 1000, secureProxy: true, ...cookie })).toBeTypeOf('function')
})
