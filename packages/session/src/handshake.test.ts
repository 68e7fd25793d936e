import { ServerResponse } from 'node:http'
import { memoryStore } from '@onionkit/store'
import Koa from 'koa'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { keys } from './fixtures/site.js'
import { session } from './index.js'

describe.each(hosts)('$name', (host) => {
  test.each([
    ['a cookie', {}],
    ['an encrypted cookie', { encrypt: true }],
    ['a store', { store: memoryStore() }],
  ])('a WebSocket handshake can read a session in %s', async (_name, options) => {
    const sessions = session({ keys, rolling: true, ...options })
    const site = await host.serve({
      use: [sessions],
      handler(ctx) {
        ctx.session.user ??= 'ann'
        ctx.body = ctx.session.user
      },
    })
    const app = host.kind === 'koa' ? site.app : new Koa()
    site.server.on('upgrade', async (req, socket) => {
      const ctx = app.createContext(req, new ServerResponse(req))
      let user = 'guest'
      await sessions(ctx, async () => {
        user = ctx.session.user ?? user
      })
      socket.end(`HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n${user}`)
    })
    const ann = site.visitor()
    await ann.request('/')

    const handshake = { headers: { connection: 'Upgrade', upgrade: 'websocket' } }
    expect((await ann.request('/', handshake)).text).toBe('ann')
    expect((await site.request('/', handshake)).text).toBe('guest')
  })
})
