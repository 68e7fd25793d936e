import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import koaCors from '@koa/cors'
import { Redis } from 'ioredis'
import Koa from 'koa'
import cash from 'koa-cash'
import Csrf from 'koa-csrf'
import locales from 'koa-locales'
import koaSession from 'koa-session'
import { LRUCache } from 'lru-cache'
import { login } from 'onionkit/auth'
import { requestCache } from 'onionkit/cache'
import { redisStore } from 'onionkit/store'
import { ourStack } from './our-stack.js'
import { KEYS, ORIGIN, PACKS, page, USER } from './page.js'

function plain(ctx) {
  ctx.body = page()
}

const serve = (...middleware) => middleware.reduce((app, next) => app.use(next), new Koa()).callback()

function peerStack() {
  const app = new Koa({ keys: KEYS })
  const dir = mkdtempSync(join(tmpdir(), 'locales-'))
  for (const [name, pack] of Object.entries(PACKS)) writeFileSync(join(dir, `${name}.json`), JSON.stringify(pack))
  locales(app, { dirs: [dir], defaultLocale: 'en' })
  rmSync(dir, { recursive: true })

  const sessions = new Map()
  const store = {
    get: async (id) => sessions.get(id),
    set: async (id, data) => sessions.set(id, data),
    destroy: async (id) => sessions.delete(id),
  }
  app.use(koaCors({ origin: ORIGIN, credentials: true }))
  app.use(koaSession({ store }, app))
  app.use((ctx, next) => (ctx.session.user || ctx.path === '/enter' ? next() : ctx.redirect('/login')))
  app.use(new Csrf())
  app.use((ctx) => {
    if (ctx.url === '/enter') ctx.session.user = USER
    ctx.body = page(ctx.__('hello'), ctx.session.user.name, ctx.state._csrf)
  })
  return app.callback()
}

/** Stands in for a logger. With anything outside it, our cache has to leave its answer on the context. */
async function outer(_ctx, next) {
  await next()
}

function koaCash(...before) {
  const pages = new LRUCache({ max: 1000, ttl: 600_000 })
  return serve(
    ...before,
    cash({ get: (key) => pages.get(key), set: (key, value) => pages.set(key, value) }),
    async (ctx) => {
      if (!(await ctx.cashed())) plain(ctx)
    },
  )
}

function redisCache() {
  const client = new Redis(process.env.REDIS_URL ?? 'redis://127.0.0.1:6379')
  return serve(requestCache({ ttl: 120, store: redisStore(client, { prefix: `bench-${process.pid}:` }) }), plain)
}

export const SERVERS = {
  'bare Koa': () => serve(plain),
  'our stack on Koa': () =>
    serve(...ourStack(), async (ctx) => {
      if (ctx.url === '/enter') await login(ctx, USER)
      ctx.body = page(ctx.lang.t('hello'), ctx.session.user.name, ctx.formToken.value())
    }),
  "Koa's usual stack": peerStack,
  'the request scope': async () => {
    const { createApp } = await import('onionkit/app')
    return serve((await createApp({ files: false })).middleware(), plain)
  },
  'our cache on Koa': () => serve(requestCache({ ttl: 600 }), plain),
  'our cache on Redis': redisCache,
  'our cache, second in line': () => serve(outer, requestCache({ ttl: 600 }), plain),
  'koa-cash': koaCash,
  'koa-cash, second in line': () => koaCash(outer),
}
