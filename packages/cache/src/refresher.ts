import { createServer, type IncomingMessage, type Server } from 'node:http'
import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'
import type { Context } from 'koa'

const REFRESH = Symbol.for('onionkit.cache.refresh')
const GIVE_UP_MS = 30_000
const NOT_REPEATED = /^(:|if-|(range|connection|upgrade|expect|content-length|cache-control|pragma)$)/i

export const isRefresh = (req: IncomingMessage) => REFRESH in req

function requestText({ req, originalUrl }: Context): string {
  let text = `GET ${(req as { originalUrl?: string }).originalUrl ?? originalUrl} HTTP/1.1\r\n`
  for (let index = 0; index < req.rawHeaders.length; index += 2) {
    const name = req.rawHeaders[index] === ':authority' ? 'host' : (req.rawHeaders[index] as string)
    if (!NOT_REPEATED.test(name)) text += `${name}: ${req.rawHeaders[index + 1]}\r\n`
  }
  return `${text}connection: close\r\n\r\n`
}

/** A connection in memory that looks like the client's, and throws away what is written to it. */
function lookalike(real: Socket & { encrypted?: boolean }): Duplex {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() })
  const { remoteAddress, remotePort, remoteFamily, localAddress, localPort, encrypted } = real
  const ignore = () => socket
  const address = () => ({ address: localAddress, port: localPort })
  const calls = { address, setTimeout: ignore, setNoDelay: ignore, setKeepAlive: ignore }
  return Object.assign(socket, calls, { remoteAddress, remotePort, remoteFamily, localAddress, localPort, encrypted })
}

/**
 * Refreshes a page in the background by handing the server a copy of the request. Calling `next()` late would not
 * do: the handler would find a response that has been sent, and on Express no way to make another.
 */
export class Refresher {
  readonly #running = new Set<string>()

  /** Says whether a refresh is under way. It cannot be where the request did not come through a Node server. */
  start(key: string, ctx: Context): boolean {
    const { server } = ctx.req.socket as { server?: Server }
    if (!server) return false
    if (this.#running.has(key)) return true
    this.#running.add(key)

    const socket = lookalike(ctx.req.socket)
    const timer = setTimeout(() => socket.destroy(), GIVE_UP_MS).unref()
    socket.on('finish', () => socket.destroy())
    socket.on('close', () => {
      clearTimeout(timer)
      this.#running.delete(key)
    })
    socket.push(requestText(ctx), 'latin1')

    const parser = createServer({ requireHostHeader: false }, (req, res) => {
      server.emit('request', Object.assign(req, { [REFRESH]: true }), res)
    })
    // After the stale page has left, since a handler may keep the event loop busy.
    ctx.res.once('close', () => parser.emit('connection', socket))
    return true
  }
}
