import { flashed, SESSION_ACCESS } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { readsExpressSession } from './koa-app.js'
import type { Req } from './types.js'

type Bag = Record<string, unknown>

/** The parts of a context that Express code finds on `req` under the same name. */
const SHARED = ['input', 'lang', 'formToken'] as const

const PROVIDER = Symbol('the other side of a tied session')

const tiedSession: PropertyDescriptor & ThisType<{ [PROVIDER]: Bag }> = {
  configurable: true,
  get() {
    return this[PROVIDER].session
  },
  set(session) {
    this[PROVIDER].session = session
  },
}

/** Makes `holder.session` read and write `provider.session`. Either side may replace the object at any time. */
export function tieSession(holder: object, provider: object): void {
  ;(holder as { [PROVIDER]?: object })[PROVIDER] = provider
  Object.defineProperty(holder, 'session', tiedSession)
}

export const hasTiedSession = (holder: object) => PROVIDER in holder

/** Starts the context of an Express app inside Koa with what the outer context has. */
export function inherit(ctx: Context, outer: Context): void {
  for (const name of [...SHARED, SESSION_ACCESS]) {
    const value = Reflect.get(outer, name)
    if (value !== undefined) Reflect.set(ctx, name, value)
  }
}

/** The getter behind a property, without calling it: reading a session makes the response private. */
const getterOf = (holder: object, name: string) =>
  (holder as { __lookupGetter__(name: string): unknown }).__lookupGetter__(name)

/** Gives `req` whatever Koa middleware has put on the context so far. */
export function shareWithRequest(ctx: Context, req: Req): void {
  if (!Object.hasOwn(req, 'session') && getterOf(ctx, 'session') !== readsExpressSession) tieSession(req, ctx)
  shareFeatures(ctx, req)
}

export function shareFeatures(ctx: Context, req: object): void {
  const bag = req as Bag
  for (const name of SHARED) {
    const value = ctx[name]
    if (value !== undefined && bag[name] !== value) bag[name] = value
  }
}

/**
 * Offers views the mounted features, under the names that the app has not taken. Express copies `res.locals` to
 * render, so these are objects that read nothing until a view asks.
 */
export function shareWithViews(ctx: Context, req: Req, locals: Bag): void {
  const { lang, formToken } = ctx as unknown as { lang?: { t: unknown }; formToken?: object }
  const isFree = (name: string) => locals[name] === undefined && req.app.locals[name] === undefined
  if (lang && isFree('lang')) locals.lang = lang
  if (lang && isFree('t')) locals.t = lang.t
  if (formToken && isFree('formToken')) locals.formToken = formToken
  if ('session' in req && isFree('flash')) locals.flash = new Proxy({ ctx }, lazyFlash)
}

const lazyFlash: ProxyHandler<{ ctx: Context }> = {
  get: ({ ctx }, key) => Reflect.get(flashed(ctx), key),
  has: ({ ctx }, key) => key in flashed(ctx),
  ownKeys: ({ ctx }) => Object.keys(flashed(ctx)),
  getOwnPropertyDescriptor: ({ ctx }, key) => Reflect.getOwnPropertyDescriptor(flashed(ctx), key),
}
