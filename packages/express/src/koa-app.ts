import { invalidOption, originalPath } from '@onionkit/core/internal'
import Koa from 'koa'
import type { ExpressApp, Req } from './types.js'

const KOA = Symbol.for('onionkit.express.koa')
/** On `ctx.request`: the URL as the running adapter found it, once Express's routers have moved on. */
export const OWN_URL = Symbol.for('onionkit.express.url')

type Holder = ExpressApp & { [KOA]?: Koa }
type Side = { req: Req; [OWN_URL]?: string }
type Accessors = Record<string, PropertyDescriptor & ThisType<Side>>

const tied = (name: 'body' | 'params' | 'session'): Accessors[string] => ({
  get() {
    return this.req[name]
  },
  set(value) {
    this.req[name] = value
  },
})

const contextAccessors = { params: tied('params'), session: tied('session') }

/** `ctx.session` reads `req.session` through this, until Koa middleware provides a session of its own. */
export const readsExpressSession = contextAccessors.session.get

function requestAccessors(koaRequest: object): Accessors {
  return {
    params: tied('params'),
    body: {
      ...tied('body'),
      set(value) {
        this.req.body = value
        // Express 4's parsers go by this flag, and fail on a body that has been read.
        if (this.req.readableDidRead) Object.assign(this.req, { _body: true })
      },
    },
    url: {
      get() {
        return this[OWN_URL] ?? this.req.url
      },
      set(url) {
        if (this[OWN_URL] === undefined) this.req.url = url
        else this[OWN_URL] = url
      },
    },
    path: {
      get() {
        const url = this[OWN_URL] ?? this.req.url
        return url === this.req.url ? Reflect.get(koaRequest, 'path', this) : originalPath({ originalUrl: url ?? '' })
      },
      set(path) {
        if (this[OWN_URL] === undefined) Reflect.set(koaRequest, 'path', path, this)
        else this[OWN_URL] = path + Reflect.get(koaRequest, 'search', this)
      },
    },
    ...proxyAccessors(koaRequest),
  }
}

/** Express decides which proxies to believe, for every form of `trust proxy`. */
function proxyAccessors(koaRequest: object): Accessors {
  return {
    ip: {
      get() {
        return this.req.ip ?? ''
      },
      set(value) {
        Object.defineProperty(this, 'ip', { value, writable: true, configurable: true })
      },
    },
    ips: {
      get() {
        return this.req.ips
      },
    },
    protocol: {
      get() {
        return this.req.protocol.toLowerCase()
      },
    },
    // Express 4 has no reading of the host that keeps the port.
    host: {
      get() {
        const { headers, app, socket } = this.req
        if (!headers['x-forwarded-host']) return Reflect.get(koaRequest, 'host', this)
        const trusts = app.settings['trust proxy fn'] as (address: unknown, hop: number) => boolean
        const asked = Object.create(this, { app: { value: { proxy: trusts(socket.remoteAddress, 0) } } })
        return Reflect.get(koaRequest, 'host', asked)
      },
    },
  }
}

function define(target: object, accessors: Accessors): void {
  for (const [name, accessor] of Object.entries(accessors)) {
    Object.defineProperty(target, name, { ...accessor, configurable: true })
  }
}

/** Koa 2 answers the error of a body stream by itself. The adapter meets it too, and takes it to Express. */
function leaveStreamErrors(context: Koa['context']): void {
  const { onerror } = context
  context.onerror = function unlessFromBody(this: Koa.Context, error) {
    if ((this.body as { errored?: unknown } | undefined)?.errored !== error) onerror.call(this, error)
  }
}

function createKoa(app: ExpressApp): Koa {
  const koa = new Koa({ env: app.settings.env as string, subdomainOffset: app.settings['subdomain offset'] as number })
  define(koa.context, contextAccessors)
  define(koa.request, requestAccessors(Object.getPrototypeOf(koa.request)))
  leaveStreamErrors(koa.context)
  Object.defineProperty(koa, 'keys', {
    get: () => app.settings.keys,
    set: (keys) => Object.assign(app.settings, { keys }),
  })
  koa.on('error', (error) => {
    if (koa.listenerCount('error') === 1 && !koa.silent) console.error(error)
  })
  return koa
}

/**
 * The Koa application that is `ctx.app` for the requests of an Express app. Listen on it for errors that middleware
 * only reports, and pass it to middleware that asks for the app. A mounted app shares its parent's.
 */
export function koaOf(expressApp: object): Koa {
  let app = expressApp as Holder
  if (!app?.settings) throw invalidOption('expressApp', 'an Express application', expressApp)
  while (!app[KOA] && app.parent) app = app.parent
  app[KOA] ??= createKoa(app)
  return app[KOA]
}
