import { readFileSync } from 'node:fs'
import { flashed } from '@onionkit/core/internal'
import { formToken } from '@onionkit/form-token'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { keys, site } from './fixtures/site.js'

const fixtures = JSON.parse(readFileSync(new URL('./fixtures/data/version-1.json', import.meta.url), 'utf8'))

describe.each(hosts)('$name', (host) => {
  it.each(['signed', 'encrypted', 'stored'])(
    'opens a %s session of version 1, with its flash and token',
    async (kind) => {
      const { cookie, token, record } = fixtures[kind]
      const store = record && memoryStore()
      await store?.set('session:koa.sess=abc', record)
      const app = await site(host, [session({ keys, store, encrypt: kind === 'encrypted' }), formToken()])
      const post = { method: 'POST', headers: { cookie, 'x-csrf-token': token } }
      expect(await app.visitor().get((ctx) => [ctx.session, flashed(ctx)], post)).toEqual([
        { user: { id: 7 }, notice: '你好' },
        { notice: '你好' },
      ])
    },
  )
})
