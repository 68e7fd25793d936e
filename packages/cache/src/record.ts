import { crc32 } from 'node:zlib'
import type { HeaderChange } from './header-changes.js'
import type { Validators } from './policy/conditional.js'
import type { Freshness } from './policy/freshness.js'

/** What `ctx.body` was: a string, an object, bytes or a stream, `null`, or never set. */
export type BodyKind = 'text' | 'json' | 'bytes' | 'null' | 'unset'

/** A stored response. */
export interface Page {
  status: number
  /** Only where it is not the usual one. */
  message?: string
  /** What was done to the headers inside the cache. */
  headers: HeaderChange[]
  /** The headers that the cache supplied. They are for clients, and never go back to the handler. */
  added: [name: string, value: string][]
  validators: Validators
  /** Its Date, or else when it was received, in milliseconds. */
  date: number
  freshness: Freshness
  tags: string[]
  kind: BodyKind
  body: Buffer
}

/** Stands under a URL's key when its responses vary. */
export interface Variants {
  /** The sets of request fields to try. An empty one comes last, and stands for a response without Vary. */
  vary: string[][]
  /** When the last response that has Vary expires. */
  until: number
}

// Format 1: version (1 byte) | CRC-32 of the rest (4) | length of the JSON (4) | JSON | body
const VERSION = 1
const HEAD = 9

export function encode(record: Page | Variants): Buffer {
  const json = Buffer.from(JSON.stringify({ ...record, body: undefined }))
  const bytes = Buffer.concat([Buffer.alloc(HEAD), json, ...('body' in record ? [record.body] : [])])
  bytes.writeUInt8(VERSION, 0)
  bytes.writeUInt32BE(json.length, 5)
  bytes.writeUInt32BE(crc32(bytes.subarray(5)), 1)
  return bytes
}

/** Gives `undefined` for anything but a whole record of a known version. */
export function decode(bytes: unknown): Page | Variants | undefined {
  if (!Buffer.isBuffer(bytes) || bytes.length < HEAD || bytes[0] !== VERSION) return undefined
  if (bytes.readUInt32BE(1) !== crc32(bytes.subarray(5))) return undefined
  const end = HEAD + bytes.readUInt32BE(5)
  const record = JSON.parse(bytes.toString('utf8', HEAD, end))
  if (!('vary' in record)) record.body = bytes.subarray(end)
  return record
}
