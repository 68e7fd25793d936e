import { Readable } from 'node:stream'
import type { Context } from 'koa'
import type { Parts } from './parts.js'

async function* originalBytes({ list, kept }: Parts): AsyncGenerator<Buffer> {
  let from = 0
  for (const { content, start } of list) {
    if (!content) continue
    yield kept.bytes(from, start)
    yield* content.stream()
    from = start
  }
  yield kept.bytes(from)
}

/**
 * Multer has no way to be told that a form has been read: it wipes `req.body` and pipes the request into its parser.
 * So `req.pipe` on this request sends the same bytes again, and routes that use multer keep working.
 */
export function allowReplay({ req, res }: Pick<Context, 'req' | 'res'>, parts: Parts): void {
  req.pipe = (destination, options) => {
    const replay = Readable.from(originalBytes(parts), { objectMode: false })
    replay.on('error', (error) => destination.emit('error', error))
    res.once('close', () => replay.destroy())
    return replay.pipe(destination, options)
  }
}
