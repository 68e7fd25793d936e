import type { OutgoingHttpHeader, ServerResponse } from 'node:http'

const PRIVATE = Symbol.for('onionkit.private')
const DIRECTIVE = /(?:[^,"]|"(?:[^"\\]|\\.)*")+/g
const SHARING = /^(public|private|s-maxage)\s*(=|$)/i

type Marked = ServerResponse & { [PRIVATE]?: ServerResponse['setHeader'] }

function privately(value: OutgoingHttpHeader | readonly string[]): string {
  if (value === '') return 'private'
  const directives = String(value).match(DIRECTIVE) ?? []
  const kept = directives.map((directive) => directive.trim()).filter((text) => text && !SHARING.test(text))
  return ['private', ...kept].join(', ')
}

/** Cache-Control, and the fields that overrule it at a CDN, such as CDN-Cache-Control. */
const controlsCaches = (name: string) => name.length >= 13 && name.toLowerCase().endsWith('cache-control')

function setHeaderPrivately(this: Marked, name: string, value: OutgoingHttpHeader | readonly string[]) {
  const setHeader = this[PRIVATE] as ServerResponse['setHeader']
  return setHeader.call(this, name, typeof name === 'string' && controlsCaches(name) ? privately(value) : value)
}

/**
 * Says that this response belongs to one visitor: Cache-Control gains `private` and loses `public` and `s-maxage`.
 * A Cache-Control set later gets the same treatment, so the mark holds for every cache, wherever it is mounted.
 */
export function markPrivate(ctx: { res: ServerResponse }): void {
  const res: Marked = ctx.res
  if (res[PRIVATE]) return
  res[PRIVATE] = res.setHeader
  res.setHeader = setHeaderPrivately as ServerResponse['setHeader']
  if (res.headersSent) return
  res.setHeader('Cache-Control', res.getHeader('cache-control') ?? '')
  for (const name of res.getHeaderNames()) {
    if (name !== 'cache-control' && controlsCaches(name)) res.setHeader(name, res.getHeader(name) ?? '')
  }
}

/** Whether `markPrivate` was called, even if the header has been removed since. */
export function isPrivate(ctx: { res: ServerResponse }): boolean {
  return (ctx.res as Marked)[PRIVATE] !== undefined
}
