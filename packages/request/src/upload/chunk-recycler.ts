import type { IncomingMessage } from 'node:http'
import { MessageChannel, type MessagePort } from 'node:worker_threads'
import { MB } from '../options.js'

/** Tracing tools may keep the start of a body, and small uploads gain nothing. */
const UNTOUCHED_BYTES = 8 * MB

let closedPort: MessagePort | undefined

/** Transferring a buffer to a closed port frees it at once. Node 20 has no `ArrayBuffer.prototype.transfer`. */
function free(buffer: ArrayBuffer): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1
    closedPort.close()
  }
  closedPort.postMessage(null, [buffer])
}

/**
 * Frees the chunks of a large upload once they are on disk; V8 lets 35 to 50 MB of them pile up before it collects.
 * Only a chunk that Node's HTTP parser allocated, and that no other listener has seen, is ours to free.
 */
export function chunkRecycler(req: IncomingMessage): (chunk: Buffer) => void {
  const { parser } = req.socket as { parser?: { incoming?: unknown } }
  const fromParser = parser?.incoming === req && !req.headers['content-encoding']
  const unwatched = req.listenerCount('data') === 0
  let seen = 0
  return (chunk) => {
    seen += chunk.length
    if (seen <= UNTOUCHED_BYTES || !fromParser || !unwatched || req.listenerCount('data') > 1) return
    if (chunk.length === chunk.buffer.byteLength) free(chunk.buffer as ArrayBuffer)
  }
}
