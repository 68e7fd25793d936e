import { OnionkitError } from '@onionkit/core/internal'
import type { Translator, Vars } from '@onionkit/lang'
import type { Application } from '../application.js'

function missing(): OnionkitError {
  const message = 'No languages are set up. Set the config "lang", or mount lang() and translate inside its requests.'
  return new OnionkitError('E_LANG_MISSING', message)
}

/** Translates in the running request's language, and outside a request in the default one. */
export class Language {
  readonly #app: Application

  constructor(app: Application) {
    this.#app = app
  }

  get locale(): string {
    return this.#translator.locale
  }

  /** The languages on offer, the default first. */
  get locales(): readonly string[] {
    return this.#translator.locales
  }

  /** The message, or else the key, filled in. Nothing is escaped. */
  get(key: string | number, vars?: Vars, locale?: string): string {
    return this.#translator.t(key, vars, locale)
  }

  t(key: string | number, vars?: Vars, locale?: string): string {
    return this.get(key, vars, locale)
  }

  has(key: string | number, locale?: string): boolean {
    return this.#translator.has(key, locale)
  }

  /** Switches the running request's language. Returns false, changing nothing, for one that is not on offer. */
  use(locale: string, options?: { remember?: boolean }): boolean {
    const { lang } = this.#app.make('ctx')
    if (!lang) throw missing()
    return lang.use(locale, options)
  }

  getLangSet(): string {
    return this.locale
  }

  setLangSet(locale: string): boolean {
    return this.use(locale)
  }

  defaultLangSet(): string {
    return this.locales[0] as string
  }

  get #translator(): Translator {
    const mounted = this.#app.context()?.lang
    if (mounted) return mounted
    if (this.#app.has('translator')) return this.#app.make('translator')
    throw missing()
  }
}
