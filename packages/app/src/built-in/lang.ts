import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { isPlainObject } from '@onionkit/core/internal'
import type { LangOptions, Packs } from '@onionkit/lang'
import { pathFrom } from '../checks.js'
import { Language } from '../http/language.js'
import { Service } from '../services/service.js'

/** Makes the config's paths start at the app's root. The folder `lang` is used if it is there. */
function fromRoot(config: LangOptions, root: string): LangOptions {
  const rooted = (value: unknown) =>
    [value].flat().map((one) => (typeof one === 'string' ? pathFrom(root, 'lang', one) : one))
  const each = (packs?: Packs) =>
    isPlainObject(packs) ? Object.fromEntries(Object.entries(packs).map(([name, pack]) => [name, rooted(pack)])) : packs
  const dir = config.dir ?? (existsSync(join(root, 'lang')) ? 'lang' : undefined)
  return { ...config, dir: dir && rooted(dir), packs: each(config.packs), extend: each(config.extend) } as LangOptions
}

export class LangService extends Service {
  register() {
    this.app.bind('lang', () => new Language(this.app))
  }

  async boot() {
    const { app } = this
    const config = app.config.get('lang')
    if (config && !app.has('translator')) {
      const { lang } = await import('@onionkit/lang')
      app.instance('translator', lang(fromRoot(config, app.paths.root)))
    }
    if (!app.has('translator')) return
    const detect = app.make('translator')
    app.make('http').use((ctx, next) => (ctx.lang ? next() : detect(ctx, next)))
  }
}
