import { createApp } from '@onionkit/app'
import { authRedirect } from '@onionkit/auth'
import { requestCache } from '@onionkit/cache'
import { cors } from '@onionkit/cors'
import { createDb } from '@onionkit/db'
import { Events } from '@onionkit/events'
import { formToken } from '@onionkit/form-token'
import { Gate } from '@onionkit/gate'
import { lang } from '@onionkit/lang'
import { createQueue } from '@onionkit/queue'
import { request } from '@onionkit/request'
import { views } from '@onionkit/response'
import { Router } from '@onionkit/routing'
import { memoryStore, redisStore } from '@onionkit/store'
import { Validate } from '@onionkit/validate'
import { expect, test } from 'vitest'

const FACTORIES = {
  ...{ authRedirect, cors, createApp, createQueue, formToken, lang, memoryStore, request, requestCache, views },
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
