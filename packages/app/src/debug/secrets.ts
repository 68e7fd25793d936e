import { isPlainObject } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Application } from '../application.js'

const SECRET_NAME = /secret|pass|pwd|token|key|auth|credential|private|salt|cookie|sess|sign|dsn/i
/** Match the pattern, and hold nothing secret. */
const HARMLESS = /^(OLD)?PWD$|^XDG_|^sessionKey$/
/** Hiding anything shorter would blot out ordinary words. */
const SHORTEST = 6
const HIDDEN = '[hidden]'

export const isSecretName = (name: string) => SECRET_NAME.test(name) && !HARMLESS.test(name)

/** The strings that lie under a secret's name, at any depth. */
function secretsIn(value: unknown, secret: boolean, depth = 0): string[] {
  if (typeof value === 'string') return secret ? [value] : []
  if (depth > 8 || !(isPlainObject(value) || Array.isArray(value))) return []
  const holds = (name: string, item: unknown) =>
    Array.isArray(value) ? secret : !isPlainObject(item) && isSecretName(name)
  return Object.entries(value).flatMap(([name, item]) => secretsIn(item, holds(name, item), depth + 1))
}

/** Gives a function that blots out every secret that the app or the request is known to hold. */
export function censor(app: Application, ctx: Context): (text: string) => string {
  const { cookie = '', authorization = '' } = ctx.req.headers
  const parts = [
    ...cookie.split(';').map((pair) => pair.slice(pair.indexOf('=') + 1)),
    authorization.replace(/^\S+/, ''),
  ]
  const sources = [
    app.env.all(),
    app.config.get(),
    ctx.req.headers,
    ctx.query,
    ctx.request.body,
    { keys: ctx.app.keys },
  ]
  const secrets = [...secretsIn(sources, false), ...parts]
    .map((secret) => secret.trim())
    .filter((secret) => secret.length >= SHORTEST)
    .sort((a, b) => b.length - a.length)
  return (text) =>
    secrets
      .reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text)
      .replace(/(:\/\/[^\s:/@]{0,256}:)[^\s/]{1,256}@/g, `$1${HIDDEN}@`)
}

/** The query for show. */
export function queryOf(ctx: Context): [string, string][] {
  return [...new URLSearchParams(ctx.querystring)].map(([name, value]) => [name, isSecretName(name) ? HIDDEN : value])
}
