import type { OutgoingHttpHeader, ServerResponse } from 'node:http'
import type { Context } from 'koa'

// Koa answers an error by removing every header and setting `error.headers`. Writing to that property fails for
// thrown values that are frozen or no objects, misses errors from outer middleware and streams, and leaks between
// requests that throw one shared Error. So the response itself remembers, and puts the headers back as it leaves.

const KEPT = Symbol.for('onionkit.keptHeaders')

interface Kept {
  vary: string
  /** The cookies for whose sake Vary names Cookie, or `'any'` once it has been named without saying which. */
  cookies: readonly string[] | 'any'
  /** Each name, followed by its value. */
  headers: string[]
  setHeader: ServerResponse['setHeader']
  writeHead: (...args: unknown[]) => ServerResponse
}

/** An app merges the same few lists on every request. */
const MERGED = new Map<string, { known: string; merged: string }>()
const MAX_MERGED = 100
const NAMES_COOKIE = /cookie/i

type Keeping = ServerResponse & { [KEPT]: Kept }

function mergeVary(known: string, added: string): string {
  if (known === '' || known === added) return added
  const recent = MERGED.get(added)
  if (recent?.known === known) return recent.merged
  if (MERGED.size >= MAX_MERGED) MERGED.clear()
  const merged = union(known, added)
  MERGED.set(added, { known, merged })
  return merged
}

function union(known: string, added: string): string {
  const fields = new Map<string, string>()
  for (const field of `${known},${added}`.match(/[^\s,]+/g) ?? []) {
    if (!fields.has(field.toLowerCase())) fields.set(field.toLowerCase(), field)
  }
  return fields.has('*') ? '*' : [...fields.values()].join(', ')
}

function setHeader(this: Keeping, name: string, value: OutgoingHttpHeader | readonly string[]) {
  const kept = this[KEPT]
  if (name?.length !== 4 || name.toLowerCase() !== 'vary') return kept.setHeader.call(this, name, value)
  if (NAMES_COOKIE.test(String(value))) kept.cookies = 'any'
  return addVary(this, name, String(value))
}

function addVary(res: Keeping, name: string, fields: string) {
  const kept = res[KEPT]
  const vary = mergeVary(kept.vary, fields)
  const result = kept.setHeader.call(res, name, vary)
  kept.vary = vary
  return result
}

/** Stands in for Koa's `vary`, which sets the whole list again and so hides which field was asked for. */
function varyOnly(this: { res: ServerResponse }, field: string | string[]): void {
  if (!this.res.headersSent) this.res.setHeader('Vary', field)
}

function writeHead(this: Keeping, ...args: unknown[]) {
  const { vary, headers, writeHead: original } = this[KEPT]
  const wiped = vary !== '' && !this.hasHeader('vary')
  if (wiped) addVary(this, 'Vary', vary)
  if (wiped || Number(args[0]) >= 400) {
    for (let index = headers.length - 2; index >= 0; index -= 2) {
      const name = headers[index] as string
      if (!this.hasHeader(name)) this.setHeader(name, headers[index + 1] as string)
    }
  }
  return original.apply(this, args)
}

function keptBy(response: ServerResponse): Kept {
  const res = response as Keeping
  if (res[KEPT] === undefined) {
    const vary = String(res.getHeader('vary') ?? '')
    const cookies = NAMES_COOKIE.test(vary) ? 'any' : []
    res[KEPT] = { vary, cookies, headers: [], setHeader: res.setHeader, writeHead: res.writeHead as Kept['writeHead'] }
    response.setHeader = setHeader as ServerResponse['setHeader']
    response.writeHead = writeHead as ServerResponse['writeHead']
  }
  return res[KEPT]
}

/**
 * Adds comma-separated fields to Vary for good. From here on, setting Vary adds to it, so that a cache sees the
 * fields wherever it is mounted, and an error response has them too.
 */
export function keepVary({ res }: { res: ServerResponse }, fields: string): void {
  if (res.headersSent) return
  keptBy(res)
  res.setHeader('Vary', fields)
}

/** As `keepVary`, for `fields` that include Cookie because of one cookie alone. Our cache then compares just that one. */
export function keepVaryByCookie({ res, response }: Context, fields: string, cookie: string): void {
  if (res.headersSent) return
  const kept = keptBy(res)
  if (kept.cookies !== 'any') kept.cookies = [...kept.cookies, cookie]
  response.vary = varyOnly
  addVary(res as Keeping, 'Vary', fields)
}

/** The only cookies that the response varies on, where that is known. */
export function cookiesVariedOn(res: ServerResponse): readonly string[] | undefined {
  const cookies = (res as Partial<Keeping>)[KEPT]?.cookies
  return cookies === 'any' || cookies?.length === 0 ? undefined : cookies
}

/** Sets a header that an error response keeps. The app may still change it, or remove it from a success. */
export function keepHeader({ res }: { res: ServerResponse }, name: string, value: string): void {
  if (res.headersSent) return
  res.setHeader(name, value)
  keptBy(res).headers.push(name, value)
}
