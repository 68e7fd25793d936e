export { lang } from './lang.js'
export type { Lang, LangCookieOptions, LangMiddleware, LangOptions, Pack, Packs, Translator, Vars } from './types.js'
