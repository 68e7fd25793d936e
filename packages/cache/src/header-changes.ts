import type { ServerResponse } from 'node:http'
import { type Fields, members } from './policy/fields.js'

/** A header set, removed (`null`), or added to whatever outer middleware has put there. */
export type HeaderChange = [name: string, value: string | string[] | null, append?: true]

/** These describe the body, so they are replayed with it, whoever set them. */
const OF_THE_BODY = new Set(['content-type', 'content-encoding', 'etag', 'last-modified'])

const lines = (value: Fields[string]) => (value === undefined ? [] : [value].flat().map(String))

/** A copy of the response's headers as they are now. */
export function headersOf(res: ServerResponse): Fields {
  const fields = res.getHeaders()
  for (const [name, value] of Object.entries(fields)) if (Array.isArray(value)) fields[name] = [...value]
  return fields
}

function changeOf(name: string, before: Fields[string], after: Fields[string]): HeaderChange | undefined {
  const [old, now] = [lines(before), lines(after)]
  const value = Array.isArray(after) ? now : String(after)
  if (old.length === 0 || OF_THE_BODY.has(name.toLowerCase())) return [name, value]
  if (old.every((line, index) => line === now[index])) {
    return now.length > old.length ? [name, now.slice(old.length), true] : undefined
  }
  const start = `${old.join(', ')},`
  const extended = typeof value === 'string' && value.startsWith(start)
  return extended ? [name, value.slice(start.length).trim(), true] : [name, value]
}

/** What has been done to the headers since `before`. */
export function changesSince(before: Fields, res: ServerResponse): HeaderChange[] {
  const names = (res as { getRawHeaderNames?: () => string[] }).getRawHeaderNames?.() ?? res.getHeaderNames()
  const changed = names.map((name) => changeOf(name, before[name.toLowerCase()], res.getHeader(name)))
  const removed = Object.keys(before).filter((name) => !res.hasHeader(name))
  return [...changed.filter((change) => change !== undefined), ...removed.map((name): HeaderChange => [name, null])]
}

function addVary(res: ServerResponse, value: string | string[]): void {
  const present = members(String(res.getHeader('vary')))
  const known = new Set(present.map((name) => name.toLowerCase()))
  const fresh = members(String(value)).filter((name) => !known.has(name.toLowerCase()))
  res.setHeader('Vary', [...present, ...fresh].join(', '))
}

export function applyChanges(res: ServerResponse, changes: readonly HeaderChange[]): void {
  for (const [name, value, append] of changes) {
    if (value === null) res.removeHeader(name)
    else if (name.length === 4 && name.toLowerCase() === 'vary' && res.hasHeader('vary')) addVary(res, value)
    else if (append) res.setHeader(name, [...lines(res.getHeader(name)), ...lines(value)])
    else res.setHeader(name, typeof value === 'string' ? value : [...value])
  }
}

/** Puts the headers back as they were. */
export function restoreHeaders(res: ServerResponse, before: Fields): void {
  for (const name of res.getHeaderNames()) if (before[name] === undefined) res.removeHeader(name)
  for (const [name, value] of Object.entries(before)) {
    if (value !== undefined && String(res.getHeader(name)) !== String(value)) res.setHeader(name, value)
  }
}
