import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { OnionkitError } from '@onionkit/core/internal'

/** Bytes, in memory or as a stream: Node's, the web's, or any async iterable of chunks. */
export type Bytes = Uint8Array | ArrayBuffer | Blob | AsyncIterable<unknown> | NodeJS.ReadableStream

const TAKEN = Symbol.for('onionkit.response.taken')

/** The tag tells the web's classes apart without loading them. */
export const kindOf = (value: object): unknown => (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag]

function toStream(value: object): Readable | undefined {
  if (value instanceof Readable) return value
  if (kindOf(value) === 'ReadableStream') return Readable.fromWeb(value as ReadableStream)
  if (typeof (value as Readable).pipe === 'function') return new Readable().wrap(value as Readable)
  return Symbol.asyncIterator in value
    ? Readable.from(value as AsyncIterable<unknown>, { objectMode: false })
    : undefined
}

/** Bytes in one of the two forms that every host can send, or undefined for any other value. A stream is taken once. */
export function takeBytes(value: unknown): Buffer | Readable | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength)
  if (value instanceof ArrayBuffer) return Buffer.from(value)
  if (kindOf(value) === 'Blob' || kindOf(value) === 'File') return toStream((value as Blob).stream())
  if (TAKEN in value) {
    throw new OnionkitError('E_STREAM_USED', 'This stream has been sent before. Make a new one for each request.')
  }
  const stream = toStream(value)
  if (!stream) return undefined
  Object.defineProperty(value, TAKEN, { value: true })
  // Koa 3 listens only once all middleware has returned. An error before that would end the process.
  return stream.on('error', () => {})
}
