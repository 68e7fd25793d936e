import type { Res } from './types.js'

// A held response never reaches Node's own checks, so they are made here, at the call and with Node's codes.

export const nodeError = (code: string, message: string, Kind: ErrorConstructor = Error) =>
  Object.assign(new Kind(message), { code })

export function toBuffer(chunk: unknown, encoding: unknown): Buffer {
  if (typeof chunk === 'string') {
    return Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined)
  }
  if (Buffer.isBuffer(chunk)) return chunk
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength)
  if (chunk === null) throw nodeError('ERR_STREAM_NULL_VALUES', 'A response cannot be written null.', TypeError)
  throw nodeError('ERR_INVALID_ARG_TYPE', `A chunk must be text or bytes; got ${typeof chunk}.`, TypeError)
}

/** Does to `res` what `res.writeHead(status, [message], [headers])` does, short of rendering the head. */
export function applyHead(res: Res, status: unknown, message: unknown, headers: unknown): void {
  if (res._header) throw nodeError('ERR_HTTP_HEADERS_SENT', 'Cannot write headers after they are sent to the client')
  const code = (status as number) | 0
  if (code < 100 || code > 999) {
    throw nodeError('ERR_HTTP_INVALID_STATUS_CODE', `Invalid status code: ${status}`, RangeError)
  }
  res.statusCode = code
  if (typeof message === 'string') res.statusMessage = message
  const fields = typeof message === 'string' ? headers : (headers ?? message)
  if (Array.isArray(fields)) setListed(res, Array.isArray(fields[0]) ? fields.flat() : fields)
  else if (fields) for (const [name, value] of Object.entries(fields)) if (name) res.setHeader(name, value)
}

/** A list of names and values replaces earlier headers, and may itself repeat a name. */
function setListed(res: Res, list: string[]): void {
  if (list.length % 2 !== 0) throw nodeError('ERR_INVALID_ARG_VALUE', 'A header name has no value.', TypeError)
  const seen = new Set<string>()
  for (let index = 0; index < list.length; index += 2) {
    const [name, value] = [list[index], list[index + 1] as string]
    if (!name) continue
    res[seen.has(name.toLowerCase()) ? 'appendHeader' : 'setHeader'](name, value)
    seen.add(name.toLowerCase())
  }
}
