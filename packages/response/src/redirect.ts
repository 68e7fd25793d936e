import { pathOnSite, SessionView, sessionAccess } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Body, Content } from './content.js'
import { HTML_TYPE } from './html.js'
import { HttpResponse } from './http-response.js'
import { check, RECORD, type Rule } from './options.js'
import { originOf, toLocation } from './redirect-target.js'
import { toJson } from './to-json.js'

const REMEMBERED = 'redirect_url'
const TARGET: Rule = ['a path or a URL', (value) => typeof value === 'string' || value instanceof URL]

const session = (ctx: Context, method: string) => new SessionView(sessionAccess(ctx, `redirect().${method}()`))

/** The path and query as sent. A request through a forward proxy has the scheme and host in front of them. */
const requested = (ctx: Context) => ctx.originalUrl.replace(/^https?:\/\/[^/?]*/i, '')

export class RedirectResponse extends HttpResponse<string | URL> {
  readonly #flashes = new Map<string, unknown>()
  #remember?: 'path' | 'url'
  #restore = false
  #back = false

  /** Flashes values to the session, for the page that the redirect leads to. */
  with(values: Readonly<Record<string, unknown>>): this
  with(name: string, value: unknown): this
  with(name: string | Readonly<Record<string, unknown>>, value?: unknown): this {
    const values = typeof name === 'string' ? { [name]: value } : check('with', name, RECORD)
    for (const [key, item] of Object.entries(values)) this.#flashes.set(key, item)
    return this
  }

  /** Keeps this request's path and query (or its `complete` URL) in the session, for a later `restore`. */
  remember(complete = false): this {
    this.#remember = complete ? 'url' : 'path'
    return this
  }

  /** Goes to the remembered page and forgets it. Without one on this site, the redirect keeps its own URL. */
  restore(): this {
    this.#restore = true
    return this
  }

  /** Goes to the Referer if that is on this site, else to `fallback`, which defaults to the redirect's own URL. */
  back(fallback?: string | URL): this {
    this.#back = true
    return fallback === undefined ? this : this.data(check('fallback', fallback, TARGET))
  }

  protected build(ctx: Context, content: Body = ''): Content {
    const own = String(check('url', this.getData(), TARGET)) || '/'
    const target = this.#restored(ctx) ?? this.#referer(ctx) ?? own
    if (this.#remember) {
      session(ctx, 'remember').set(REMEMBERED, (this.#remember === 'url' ? originOf(ctx) : '') + requested(ctx))
    }
    // Each session gets a copy, since one response may serve many visitors.
    for (const [name, value] of this.#flashes) session(ctx, 'with').flash(name, JSON.parse(toJson(value)))
    const headers = { Location: toLocation(target) }
    return { body: content, type: HTML_TYPE, headers, cacheControl: 'no-cache,must-revalidate' }
  }

  #restored(ctx: Context): string | undefined {
    if (!this.#restore) return undefined
    const remembered = session(ctx, 'restore').pull(REMEMBERED)
    const path = pathOnSite(ctx, remembered)
    return path === undefined || path === remembered ? path : originOf(ctx) + path
  }

  #referer(ctx: Context): string | undefined {
    if (!this.#back) return undefined
    ctx.vary('Referer')
    return pathOnSite(ctx, ctx.req.headers.referer)
  }
}

/** Redirects to any URL, on this site or another. Only `back` and `restore` are held to this site. */
export function redirect(url: string | URL = '/', code = 302): RedirectResponse {
  return new RedirectResponse(url, code)
}
