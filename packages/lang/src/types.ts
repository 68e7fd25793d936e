import type { Middleware } from 'koa'

/** Messages by key. Nested groups are reached with dots. */
export interface Pack {
  readonly [key: string]: string | number | boolean | null | undefined | Pack | readonly (string | number | Pack)[]
}

/** For each language: a pack, the path of a pack file, or a list of them in which later ones win. */
export type Packs = Readonly<Record<string, Pack | string | URL | readonly (Pack | string | URL)[]>>

/** An object fills `{:name}` and ICU arguments. A list, or one bare value, fills printf markers. */
export type Vars = object | string | number | null

export interface Translator {
  /** The language in use, spelled as in the options or the pack's file name, with `-` for `_`. */
  readonly locale: string
  /** The languages that a visitor can choose, the default first. */
  readonly locales: readonly string[]
  /** The message for a key, or else the key itself, with `vars` filled in. Nothing is escaped. */
  readonly t: (key: string | number, vars?: Vars, locale?: string) => string
  /** Whether `t` would find a message, in this language or one that it falls back to. */
  readonly has: (key: string | number, locale?: string) => boolean
}

/** `ctx.lang`. Its functions work detached, and follow a later `use`. */
export interface Lang extends Translator {
  /**
   * Switches this request's language and Content-Language; `remember` also sets the cookie.
   * Returns false, changing nothing, if the language is not on offer.
   */
  readonly use: (locale: string | null | undefined, options?: { remember?: boolean }) => boolean
}

/** The middleware, which also translates outside a request, in the default language. */
export interface LangMiddleware extends Middleware, Translator {
  /** Adds a library's messages underneath the app's own. They put no new language on offer. */
  readonly addDefaults: (packs: Packs) => void
}

export interface LangCookieOptions {
  /** Seconds. Null ends the cookie with the browser session. Default: one year. */
  maxAge?: number | null
  /** Default: this host only. */
  domain?: string
  /** Default: `/`. */
  path?: string
  /** Default: false, so that a script in the page can switch the language. */
  httpOnly?: boolean
}

export interface LangOptions {
  /** The language for visitors who ask for none on offer, and for missing keys. Default: `en`. */
  default?: string
  /** Folders of packs named for their language: `en.json`, `fr.yaml`, `zh-cn.php`, `zh-cn/user.php`. */
  dir?: string | URL | readonly (string | URL)[]
  /** Packs that are laid over those of `dir`. */
  packs?: Packs
  /** Extra files for each language, laid over all others. */
  extend?: Packs
  /** The languages on offer besides the default. Default, and when empty: all that have a pack. */
  allow?: string | readonly string[]
  /** Other names for languages on offer, such as `{ cn: 'zh-cn' }`. */
  aliases?: Readonly<Record<string, string>>
  /** The query parameter that chooses a language, or false. Default: `lang`. */
  query?: string | false
  /** The request header that chooses a language, or false. Default: `think-lang`. */
  header?: string | false
  /** The cookie that remembers a choice, or false. Default: `think_lang`. */
  cookie?: string | false
  cookieOptions?: LangCookieOptions
  /** The encoding of pack files that are neither UTF-8 nor UTF-16, such as `gbk`. Default: none, they are refused. */
  encoding?: string
}

declare module 'koa' {
  interface ExtendableContext {
    lang: Lang
  }
}

declare global {
  namespace Express {
    interface Request {
      lang: Lang
    }
  }
}
