import { METHODS } from 'node:http'
import { parse, pathToRegexp, stringify, type Token, TokenData } from 'path-to-regexp'
import { invalidRoute, show } from './errors.js'
import type { Names } from './types.js'
import { isPlain } from './values.js'

const NAME = String.raw`[$\p{ID_Continue}]+`
const OPTIONAL = new RegExp(String.raw`/(?:\[:(${NAME})\]|<(${NAME})\?>|:(${NAME})\?)(?=/|$)`, 'gu')
const ANGLED = new RegExp(`<(${NAME})>`, 'gu')
const BRACED = new RegExp(String.raw`/\{(${NAME})\}`, 'u')
const OPTIONAL_RUN = /(?:\{\/:"[^"]+"\}){2,}/g

/** A later optional segment can only be there if the earlier one is. */
const nest = (run: string) => run.replaceAll('}', '') + '}'.repeat(run.split('}').length - 1)

function explained<T>(path: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    const advice = 'Write :name, [:name] for an optional segment or *name for the rest, and use pattern() for rules.'
    throw invalidRoute(
      `The path ${show(path)} is malformed (${(error as Error).message.split(':')[0]}). ${advice}`,
      error,
    )
  }
}

/** Turns a path or prefix into @koa/router's syntax, ready to be appended: with an opening slash and no closing one. */
export function toPath(written: unknown): string {
  if (typeof written !== 'string') throw invalidRoute(`A path must be a string; got ${show(written)}.`)
  // Laravel's parameter is, to @koa/router, a fixed word that may be left out.
  const braced = BRACED.exec(`/${written}`)?.[1]
  if (braced) throw invalidRoute(`In the path ${show(written)}, {${braced}} is no parameter. Write :${braced}.`)
  const path = `/${written}`
    .replace(/\$$/, '')
    .replace(/\/+/g, '/')
    .replace(/^\/(?=\{\/)|\/$/g, '')
    .replace(OPTIONAL, (_, a, b, c) => `{/:"${a ?? b ?? c}"}`)
    .replace(OPTIONAL_RUN, nest)
    .replace(ANGLED, ':"$1"')
  return explained(written, () => stringify(parse(path)))
}

/** Escapes what a client has to escape, such as spaces and non-ASCII letters. */
const escapeText = (text: string) => text.replace(/[^!-~]+|["#<>?]/g, encodeURIComponent)

/** The parts of a path, with its fixed text as it arrives in a request. */
export const tokensOf = (path: string): Token[] => parse(path, { encodePath: escapeText }).tokens

export const wireFormOf = (path: string) => stringify(new TokenData(tokensOf(path)))

export function parametersOf(tokens: readonly Token[]): string[] {
  return tokens.flatMap((token) => {
    if (token.type === 'group') return parametersOf(token.tokens)
    return token.type === 'text' ? [] : [token.name]
  })
}

/** Checks a path with all its prefixes. */
export function checkFullPath(path: string): void {
  explained(path, () => pathToRegexp(wireFormOf(path)))
  const repeated = parametersOf(tokensOf(path)).find((name, index, all) => all.indexOf(name) !== index)
  if (repeated) throw invalidRoute(`The path ${show(path)} has the parameter "${repeated}" twice. Rename one.`)
}

/** Reads `'GET|POST'` or a list. Any method is `undefined`. */
export function toMethods(given: Names): string[] | undefined {
  const list: unknown[] = [given].flat()
  const names = list.flatMap((text) =>
    typeof text === 'string' ? (text.toUpperCase().match(/[^\s|,]+/g) ?? []) : [''],
  )
  if (names.length === 0 || !names.every((name) => name === '*' || name === 'ANY' || METHODS.includes(name))) {
    throw invalidRoute(`Methods are written as 'GET|POST', as a list, or as '*'; got ${show(given)}.`)
  }
  return names.includes('*') || names.includes('ANY') ? undefined : [...new Set(names)]
}

function anchored(name: string, pattern: unknown): RegExp {
  const problem = `The pattern of "${name}" must be a RegExp, or the text of one; got ${show(pattern)}.`
  if (typeof pattern !== 'string' && !(pattern instanceof RegExp)) throw invalidRoute(problem)
  try {
    const { source, flags } = new RegExp(
      pattern,
      typeof pattern === 'string' && /\\[pP]\{/.test(pattern) ? 'u' : undefined,
    )
    // With g or y a test depends on the one before it, and with m one good line would be enough.
    return new RegExp(`^(?:${source})$`, flags.replace(/[gmy]/g, ''))
  } catch (error) {
    throw invalidRoute(problem, error)
  }
}

export function toPatterns(patterns: unknown): [name: string, pattern: RegExp][] {
  if (!isPlain(patterns)) throw invalidRoute(`Patterns are written as { id: /\\d+/ }; got ${show(patterns)}.`)
  return Object.entries(patterns).map(([name, pattern]) => [name, anchored(name, pattern)])
}
