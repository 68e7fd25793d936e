import { isIP } from 'node:net'
import { posix } from 'node:path'
import { originalPath } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { percentDecode } from './parse/percent.js'
import { queryOf } from './sources.js'

const PORT_SUFFIX = /:(\d*)$/

function portIn(text: string | undefined): number | undefined {
  const port = /^\d{1,5}$/.test(text ?? '') ? Number(text) : 0
  return port > 0 && port <= 65535 ? port : undefined
}

type ExpressRequest = { app?: { settings?: { 'trust proxy fn'?: (address: unknown, hop: number) => boolean } } }

function trustsProxy({ app, req }: Context): boolean {
  return (req as ExpressRequest).app?.settings?.['trust proxy fn']?.(req.socket.remoteAddress, 0) || app.proxy
}

/** Proxies may add a port, and a dual-stack server sees IPv4 addresses with an IPv6 prefix. */
function addressIn(text = ''): string | undefined {
  const bare = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text)
  const address = (bare?.[1] ?? bare?.[2] ?? text).replace(/^::ffff:(?=\d+\.)/i, '')
  return isIP(address) ? address : undefined
}

/** Where the request was sent, and from where. Forwarded headers count only when the app trusts its proxy. */
export class UrlFacts {
  readonly #ctx: Context

  constructor(ctx: Context) {
    this.#ctx = ctx
  }

  isSsl(): boolean {
    return this.#ctx.protocol.toLowerCase() === 'https'
  }

  scheme(): 'http' | 'https' {
    return this.isSsl() ? 'https' : 'http'
  }

  host(withoutPort = false): string {
    const host = this.#ctx.host ?? ''
    return withoutPort ? host.replace(PORT_SUFFIX, '') : host
  }

  /** The port that the client addressed, which need not be the one that the server listens on. */
  port(): number {
    const forwarded = trustsProxy(this.#ctx) ? this.#ctx.get('x-forwarded-port').split(',', 1)[0]?.trim() : undefined
    return portIn(forwarded) ?? portIn(PORT_SUFFIX.exec(this.host())?.[1]) ?? (this.isSsl() ? 443 : 80)
  }

  /** Scheme and host: `https://example.com:8443`. */
  domain(withoutPort = false): string {
    return `${this.scheme()}://${this.host(withoutPort)}`
  }

  /** Path and query as sent, before any mount or rewrite; with the domain when `complete`. */
  url(complete = false): string {
    return this.baseUrl(complete) + (/^[^?#]*(\?[^#]*)/.exec(this.#ctx.originalUrl)?.[1] ?? '')
  }

  /** The URL without its query. */
  baseUrl(complete = false): string {
    return (complete ? this.domain() : '') + originalPath(this.#ctx)
  }

  /** The query string as sent, without the `?`. */
  query(): string {
    return queryOf(this.#ctx.originalUrl)
  }

  /** The decoded path without its leading slash. An escaped slash stays escaped, so the segments are the router's. */
  pathinfo(): string {
    const pieces = this.baseUrl()
      .replace(/^\/+/, '')
      .split(/(\/|%2f)/i)
    return pieces.map((piece, at) => (at % 2 === 1 ? piece : percentDecode(piece))).join('')
  }

  /** The extension of the path, without the dot. */
  ext(): string {
    const name = posix.basename(this.pathinfo())
    return name.includes('.') ? name.slice(name.lastIndexOf('.') + 1) : ''
  }

  /** Always a valid address, whatever a forwarded header holds. */
  ip(): string {
    return addressIn(this.#ctx.ip) ?? addressIn(this.#ctx.req.socket.remoteAddress) ?? '0.0.0.0'
  }
}
