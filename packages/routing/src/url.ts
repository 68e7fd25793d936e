import { OnionkitError, originalPath } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Token } from 'path-to-regexp'
import type { CompiledRoute } from './compiled-route.js'
import { show } from './errors.js'
import { parametersOf, tokensOf } from './paths.js'
import { isPlain } from './values.js'

type Values = ReadonlyMap<string, unknown>

const SEGMENTS = /^(?:\/[\w.~%!$&()*+,;=:@-]+)+$/

/** A lone surrogate has no escape. The round trip makes it U+FFFD. */
const encode = (text: string) => encodeURIComponent(Buffer.from(text).toString())

function textOf(value: unknown): string | undefined {
  if (value instanceof Date) return value.toJSON() ?? undefined
  if (typeof value === 'function' || typeof value === 'symbol' || value === null || value === undefined)
    return undefined
  if (typeof value === 'number' && !Number.isFinite(value)) return undefined
  // An id object, such as an ObjectId, has a `toString` of its own.
  const stock = typeof value === 'object' && (Array.isArray(value) || !value.toString || value.toString === {}.toString)
  return stock ? undefined : String(value)
}

function badParameter(route: CompiledRoute, problem: string): OnionkitError {
  return new OnionkitError('E_ROUTE_PARAMETER', `The URL of the route "${route.name}" (${route.path}) ${problem}.`)
}

function parameter(route: CompiledRoute, name: string, value: unknown, spansSlashes: boolean): string {
  if (value === undefined) throw badParameter(route, `needs the parameter "${name}"`)
  const list = spansSlashes ? (typeof value === 'string' ? value.split('/').filter(Boolean) : [value].flat()) : [value]
  const segments = list.map((each) => textOf(each) ?? '')
  // A browser resolves dot segments however they are escaped, and so would ask for another page.
  if (segments.length === 0 || segments.some((text) => /^\.{0,2}$/.test(text))) {
    throw badParameter(route, `cannot hold ${show(value)} as "${name}"`)
  }
  const pattern = route.patterns.get(name)
  if (pattern?.test(segments.join('/')) === false) {
    throw badParameter(route, `needs "${name}" to match ${pattern}; got ${show(value)}`)
  }
  return segments.map(encode).join('/')
}

function fill(route: CompiledRoute, tokens: readonly Token[], values: Values): string {
  const given = (name: string) => ((values.get(name) ?? '') === '' ? undefined : values.get(name))
  const parts = tokens.map((token) => {
    if (token.type === 'text') return token.value
    if (token.type !== 'group') return parameter(route, token.name, given(token.name), token.type === 'wildcard')
    return parametersOf(token.tokens).some((name) => given(name) !== undefined) ? fill(route, token.tokens, values) : ''
  })
  return parts.join('')
}

/** Lists and objects are written as PHP writes them, which is how `ctx.input` reads them. */
function pairs(route: CompiledRoute, key: string, value: unknown, within: readonly unknown[] = []): string[] {
  if (value === undefined || value === null) return []
  if ((Array.isArray(value) || isPlain(value)) && !within.includes(value)) {
    return Object.entries(value).flatMap(([inner, each]) => pairs(route, `${key}[${inner}]`, each, [...within, value]))
  }
  const text = textOf(value)
  if (text === undefined) throw badParameter(route, `cannot hold ${show(value)} as "${key}"`)
  return [`${encode(key)}=${encode(text)}`]
}

/** @koa/router's own `url` drops optional and extra parameters, and writes "undefined" for a missing one. */
export function urlOf(route: CompiledRoute, params: object): string {
  const tokens = tokensOf(route.path)
  const inPath = parametersOf(tokens)
  const values = new Map(Object.entries(params))
  // A model may keep its id in a getter.
  for (const name of inPath) if (!isPlain(params) && name in params) values.set(name, Reflect.get(params, name))
  const query = [...values].flatMap(([key, value]) => (inPath.includes(key) ? [] : pairs(route, key, value)))
  return (fill(route, tokens, values) || '/') + (query.length > 0 ? `?${query.join('&')}` : '')
}

/** The part of the path that Express or koa-mount has taken off. The client wrote it, so it has to look like a path. */
export function mountPathOf(ctx: Context): string {
  if (!ctx.mountPath && !(ctx.req as { baseUrl?: string }).baseUrl) return ''
  const [original, own] = [originalPath(ctx), ctx.path].map((path) => path.replace(/\/$/, '')) as [string, string]
  const taken = original.endsWith(own) ? original.slice(0, original.length - own.length) : ''
  return SEGMENTS.test(taken) ? taken : ''
}
