import { posix } from 'node:path'
import { unescape as percentDecode } from 'node:querystring'
import type { Context } from 'koa'
import { invalidOption } from './errors.js'

/**
 * An exact path (`/login`), a subtree with its root (`/assets/*`), a RegExp or a predicate.
 * A predicate is asked about each spelling of the path, the lower-case one among them.
 */
export type PathPattern = string | RegExp | ((path: string, ctx: Context) => boolean)
export type PathPatterns = PathPattern | readonly PathPattern[]

interface Spellings {
  /** As sent, but with escaped spaces and non-ASCII letters decoded, since a client has no other way to send them. */
  sent: string
  /** As the most forgiving router or file server would read it. */
  resolved: string
  /** Holds a `..` segment in some form. Servers differ on where that leads. */
  climbs: boolean
}

type Test = (path: Spellings, ctx: Context) => boolean

const PLAIN = /^(?:\/[\w~-][\w.~-]*)+$/
const UNAVOIDABLE_ESCAPES = /(?:%(?:[89a-f][\da-f]|20))+/gi
const ROUTE_PARAMETER = /\/:[a-z_]|\{/i
const MAX_DECODINGS = 3

/** The path that the client asked for, before any mount or rewrite changed `ctx.path`. */
export function originalPath(ctx: Pick<Context, 'originalUrl'>): string {
  const url = ctx.originalUrl
  const target = url.startsWith('/') ? url : url.replace(/^[a-z][a-z\d+.-]*:\/\/[^/\\?#]*/i, '')
  const end = target.search(/[?#]/)
  return (end === -1 ? target : target.slice(0, end)) || '/'
}

/** Whether a redirect to this value stays on the site in every browser. */
export function isLocalPath(value: unknown): value is string {
  // Browsers read a backslash as a slash, and drop tabs and line breaks before they look for "//".
  return typeof value === 'string' && /^\/(?![/\\])\P{Cc}*$/u.test(value)
}

function spell(path: string): Spellings {
  if (PLAIN.test(path)) return { sent: path, resolved: path, climbs: false }
  let decoded = path
  for (let round = 0; round < MAX_DECODINGS && decoded.includes('%'); round++) decoded = percentDecode(decoded)
  const slashed = decoded.replaceAll('\\', '/').replace(/\/(\.\.?);[^/]*/g, '/$1')
  return {
    sent: path.replace(UNAVOIDABLE_ESCAPES, (escapes) => percentDecode(escapes)),
    resolved: posix.join('/', slashed).replace(/(?<=.)\/$/, ''),
    climbs: /(^|\/)\.\.(\/|$)/.test(slashed),
  }
}

function stringTest(pattern: string, opens: boolean): Test {
  const subtree = pattern.endsWith('/*')
  const base = spell(subtree ? pattern.slice(0, -2) : pattern)
  const fits = (path: string, root: string) => path === root || (subtree && path.startsWith(`${root}/`))
  const resolved = subtree && base.resolved === '/' ? '' : base.resolved
  if (opens) return (path) => fits(path.sent, base.sent) && fits(path.resolved, resolved)
  const [sentLower, resolvedLower] = [base.sent.toLowerCase(), resolved.toLowerCase()]
  return (path) => fits(path.sent.toLowerCase(), sentLower) || fits(path.resolved.toLowerCase(), resolvedLower)
}

/** Routers ignore a closing slash, but a pattern may ask for one: `/docs/` is read both with and without it. */
function readings({ sent, resolved }: Spellings, opens: boolean): string[] {
  if (sent === resolved) return [sent]
  const slashed = sent.endsWith('/') && resolved !== '/' ? `${resolved}/` : resolved
  return opens ? [sent, slashed] : [sent, slashed, resolved]
}

function compile(pattern: PathPattern, opens: boolean, option: string): Test {
  const quantifier = opens ? 'every' : 'some'
  if (typeof pattern === 'string' && ROUTE_PARAMETER.test(pattern)) {
    throw invalidOption(
      option,
      'a path without route parameters; use a subtree such as "/posts/*" or a RegExp',
      pattern,
    )
  }
  if (typeof pattern === 'string' && /^\/[^*?#]*(?:(?<=\/)\*)?$/.test(pattern)) return stringTest(pattern, opens)
  if (pattern instanceof RegExp) {
    // The g and y flags would make a test depend on the one before it.
    const flags = pattern.flags.replace(/[giy]/g, '')
    const forms = [new RegExp(pattern, pattern.ignoreCase ? `${flags}i` : flags), new RegExp(pattern, `${flags}i`)]
    return (path) => readings(path, opens)[quantifier]((text) => forms[quantifier]((form) => form.test(text)))
  }
  if (typeof pattern === 'function') {
    return (path, ctx) => {
      const texts = readings(path, opens).flatMap((text) => [text, text.toLowerCase()])
      return [...new Set(texts)][quantifier]((text) => {
        const answer: unknown = pattern(text, ctx)
        if (answer instanceof Promise) throw invalidOption(option, 'a predicate that answers at once', answer)
        return answer
      })
    }
  }
  throw invalidOption(
    option,
    'a path such as "/login", a subtree such as "/assets/*", a RegExp or a predicate',
    pattern,
  )
}

/**
 * Compiles path patterns into a test of a request's original path. Doubt falls on the safe side: where a match
 * `opens` something (skips a guard), every reading of the path has to fit; where it `closes`, any one is enough.
 */
export function pathMatcher(
  patterns: PathPatterns | undefined,
  { option, effect }: { option: string; effect: 'opens' | 'closes' },
): (ctx: Context) => boolean {
  const tests = [patterns ?? []].flat().map((pattern) => compile(pattern, effect === 'opens', option))
  if (tests.length === 0) return () => false
  return (ctx) => {
    const path = spell(originalPath(ctx))
    if (path.climbs && effect === 'opens') return false
    return tests.some((test) => test(path, ctx))
  }
}
