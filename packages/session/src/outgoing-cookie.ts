import type { ServerResponse } from 'node:http'
import { markPrivate } from '@onionkit/core/internal'

const nameOf = (line: string) => line.slice(0, line.indexOf('='))

/**
 * The session's Set-Cookie lines on one response. Koa's error handler removes every header, which would part a saved
 * session from its visitor, so the lines go back as the response leaves. `error.headers` is no place for them: an
 * Error that is thrown twice would hand one visitor's cookie to the next.
 */
export class OutgoingCookie {
  readonly #res: ServerResponse
  #lines: string[] = []

  constructor(res: ServerResponse) {
    this.#res = res
    const writeHead = res.writeHead as (...args: unknown[]) => ServerResponse
    res.writeHead = (...args: unknown[]) => {
      this.#restore()
      return writeHead.apply(res, args)
    }
  }

  /** Replaces what was sent before. No lines withdraw it. */
  send(lines: string[], overwrite = false): void {
    const replaced = overwrite ? lines.map(nameOf) : []
    const others = this.#present().filter((line) => !this.#lines.includes(line) && !replaced.includes(nameOf(line)))
    this.#lines = lines
    if (this.#res.headersSent) return
    markPrivate({ res: this.#res })
    if (others.length + lines.length > 0) this.#res.setHeader('Set-Cookie', [...others, ...lines])
    else this.#res.removeHeader('Set-Cookie')
  }

  #restore(): void {
    const present = this.#present()
    const names = present.map(nameOf)
    const lost = this.#lines.filter((line) => !names.includes(nameOf(line)))
    if (lost.length === 0 || this.#res.headersSent) return
    this.#res.setHeader('Set-Cookie', [...present, ...lost])
    if (!this.#res.hasHeader('cache-control')) this.#res.setHeader('Cache-Control', 'private')
  }

  #present(): string[] {
    return [this.#res.getHeader('set-cookie') ?? []].flat().map(String)
  }
}
