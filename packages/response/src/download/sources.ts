import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { constants, ReadStream } from 'node:fs'
import { type FileHandle, open } from 'node:fs/promises'
import { Readable } from 'node:stream'
import type { ByteRange } from '@onionkit/core/internal'
import { OnionkitError } from '@onionkit/core/internal'
import type { Body, Content } from '../content.js'
import { notFound } from './locate.js'

export type Source = Pick<Content, 'body' | 'headers'>

const CHUNK = 64 * 1024

/** `fs.ReadStream` ends quietly on a file that has shrunk, and the client would wait for the promised rest. */
function readRange(file: FileHandle, { start, end }: ByteRange): Readable {
  let position = start
  return new Readable({
    highWaterMark: CHUNK,
    read() {
      const length = Math.min(CHUNK, end + 1 - position)
      file
        .read(Buffer.allocUnsafe(length), 0, length, position)
        .then(({ buffer, bytesRead }) => {
          if (bytesRead === 0) throw new OnionkitError('E_FILE_CHANGED', 'The file shrank while it was being sent.')
          position += bytesRead
          this.push(buffer.subarray(0, bytesRead))
          if (position > end) this.push(null)
        })
        .catch((error) => this.destroy(error))
    },
    destroy(error, done) {
      file.close().then(() => done(error), done)
    },
  })
}

/** Size, validators and bytes all come from one handle, so they agree even if the path is replaced meanwhile. */
export async function fromFile(path: string): Promise<Source> {
  // Without O_NONBLOCK, opening a named pipe waits for a writer.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK)
  try {
    const stats = await file.stat()
    if (!stats.isFile()) throw notFound(`${path} is not a regular file`)
    return {
      body: { size: stats.size, read: (range: ByteRange) => readRange(file, range), close: () => file.close() },
      headers: {
        'Accept-Ranges': 'bytes',
        ETag: `"${stats.size.toString(36)}-${Math.round(stats.mtimeMs * 1000).toString(36)}"`,
        'Last-Modified': new Date(Math.min(stats.mtimeMs, Date.now())).toUTCString(),
      },
    }
  } catch (error) {
    await file.close()
    throw error
  }
}

export async function fromBody(body: Body): Promise<Source> {
  if (body instanceof Readable) {
    // A file stream tells whether its file exists before any byte is read. Other streams may be fed only later.
    if (body instanceof ReadStream && body.pending && !body.destroyed) await once(body, 'ready')
    if (body.errored) throw body.errored
    return { body }
  }
  const bytes = typeof body === 'string' ? Buffer.from(body) : body
  return {
    body: { size: bytes.length, read: ({ start, end }: ByteRange) => bytes.subarray(start, end + 1), close() {} },
    headers: { 'Accept-Ranges': 'bytes', ETag: `"${createHash('sha1').update(bytes).digest('base64url')}"` },
  }
}
