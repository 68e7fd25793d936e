import type { IncomingMessage } from 'node:http'
import type { Transform } from 'node:stream'
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib'
import { OnionkitError } from '@onionkit/core/internal'
import { quoted } from '../refusals.js'

type MakeInflater = (firstByte: number) => Transform

const INFLATERS = new Map<string, MakeInflater>([
  ['gzip', () => createGunzip()],
  ['x-gzip', () => createGunzip()],
  // Some clients leave out the zlib wrapper, whose first byte ends in 8.
  ['deflate', (firstByte) => ((firstByte & 0x0f) === 8 ? createInflate() : createInflateRaw())],
  ['br', () => createBrotliDecompress()],
])

/** How to undo the request's Content-Encoding, if it has one. */
export function inflaterFor(req: IncomingMessage): MakeInflater | undefined {
  const encoding = req.headers['content-encoding']?.toLowerCase()
  if (!encoding || encoding === 'identity') return undefined
  const inflater = INFLATERS.get(encoding)
  if (inflater) return inflater
  const message = `The Content-Encoding ${quoted(encoding)} is not supported. Use gzip, deflate, br or none.`
  const headers = { 'Accept-Encoding': 'gzip, deflate, br' }
  throw new OnionkitError('E_UNSUPPORTED_ENCODING', message, { status: 415, headers })
}
