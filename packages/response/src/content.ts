import type { Readable } from 'node:stream'
import type { ByteRange } from '@onionkit/core/internal'
import { invalidOption } from '@onionkit/core/internal'
import { takeBytes } from './bytes.js'

export type Body = string | Buffer | Readable

/** A body of known size of which any part can be read. Exactly one of `read` and `close` is called. */
export interface Seekable {
  size: number
  read(range: ByteRange): Buffer | Readable
  close(): Promise<void> | void
}

/** What a response type makes of its data for one request. What the setters were given overrules it. */
export interface Content {
  body: Body | Seekable
  type?: string
  /** The charset that the text itself declares, which the Content-Type then has to name. */
  charset?: string
  headers?: Record<string, string>
  cacheControl?: string
  /** Kept from shared caches, unless `allowCache(true)` or `cacheControl` was called. */
  private?: boolean
}

export const isSeekable = (body: Content['body']): body is Seekable =>
  typeof body === 'object' && 'size' in body && !('pipe' in body)

/** Lets go of a body that will not be sent. */
export function discard(body: Content['body']): Promise<void> | void {
  if (isSeekable(body)) return body.close()
  if (typeof body === 'object' && 'pipe' in body) body.destroy()
}

/** Text or bytes as a body. Numbers and objects with a `toString` of their own count as text, and null as none. */
export function takeBody(value: unknown): Body {
  if (typeof value === 'string') return value
  if (value === null || value === undefined) return ''
  const bytes = takeBytes(value)
  if (bytes) return bytes
  const printable = typeof value !== 'function' && !Array.isArray(value) && typeof value.toString === 'function'
  if (printable && value.toString !== Object.prototype.toString) return String(value)
  throw invalidOption('content', 'text, a Buffer or a stream (json() sends objects and lists)', value)
}
