import type { Db } from '@onionkit/db'
import { currentApp, facadeRoot } from '@onionkit/facade'
import type { Translator } from '@onionkit/lang'
import type { ValidateHooks } from '@onionkit/validate'
import type { Application } from '../application.js'

// A validator may be shared by several apps, so these belong to none: they ask the one that is running.

function translator(): Translator | undefined {
  const app = currentApp() as Application | undefined
  return app?.context?.()?.lang ?? (app?.has('translator') ? app.make('translator') : undefined)
}

export const languageHooks: ValidateHooks = {
  locale: () => translator()?.locale,
  translate(key) {
    const lang = translator()
    return lang?.has(key) ? lang.t(key) : undefined
  },
}

export const databaseHook: ValidateHooks = {
  exists({ table, where, except }) {
    const rows = (facadeRoot('db') as unknown as Db).table(table).where(where)
    return (except ? rows.whereNot(except.column, except.value) : rows).exists()
  },
}
