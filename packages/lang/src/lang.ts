import { checkContext, keepHeader } from '@onionkit/core/internal'
import type { Context, Next } from 'koa'
import { Catalog } from './catalog.js'
import { Negotiator } from './detect/negotiator.js'
import { Sources } from './detect/sources.js'
import { checkOptions } from './options.js'
import type { Tag } from './tags.js'
import type { Lang, LangMiddleware, LangOptions, Packs, Translator } from './types.js'

/** Detects each request's language and provides `ctx.lang`. Every pack is read and checked before this returns. */
export function lang(options: LangOptions = {}): LangMiddleware {
  checkOptions(options)
  const catalog = new Catalog(options)
  const negotiator = new Negotiator(catalog.offered, options.aliases)
  const sources = new Sources(negotiator, options)
  const locales = Object.freeze(catalog.offered.map((tag) => tag.name))

  function forRequest(ctx: Context): Lang {
    let remembered = sources.remembered(ctx)
    let current = catalog.default

    function select(tag: Tag, remember: boolean | undefined) {
      current = tag
      view.locale = tag.name
      keepHeader(ctx, 'Content-Language', tag.name)
      // A response that sets a cookie cannot be cached, so an unchanged one is not sent again.
      if (!remember || tag === remembered) return
      sources.remember(ctx, tag)
      remembered = tag
    }

    const view: Lang & { locale: string } = {
      locale: current.name,
      locales,
      t: (key, vars, locale) => catalog.translate(key, vars, catalog.resolve(locale, current)),
      has: (key, locale) => catalog.has(key, catalog.resolve(locale, current)),
      use(locale, options) {
        const tag = negotiator.named(locale)
        if (tag) select(tag, options?.remember)
        return tag !== undefined
      },
    }
    const chosen = sources.chosen(ctx)
    const detected = chosen ?? remembered ?? negotiator.accepted(ctx.req.headers['accept-language'])
    select(detected ?? catalog.default, chosen !== undefined)
    return view
  }

  const outsideRequests: Translator = {
    locale: catalog.default.name,
    locales,
    t: (key, vars, locale) => catalog.translate(key, vars, catalog.resolve(locale)),
    has: (key, locale) => catalog.has(key, catalog.resolve(locale)),
  }

  function lang(ctx: Context, next: Next) {
    checkContext(ctx, 'lang()')
    sources.vary(ctx)
    ctx.lang = forRequest(ctx)
    return next()
  }
  return Object.assign(lang, outsideRequests, { addDefaults: (packs: Packs) => catalog.addDefaults(packs) })
}
