import { facadeRoot } from '@onionkit/facade'
import type { Gate } from '@onionkit/gate'
import { type Views, views } from '@onionkit/response'
import { pathFrom, type Values } from '../checks.js'
import { isFreeInViews, View } from '../http/view.js'
import { Service } from '../services/service.js'

/** What `views()` leaves on a context. */
const MOUNTED = Symbol.for('onionkit.views')

export class ViewService extends Service {
  /** `can` and `cannot` ask the gate only when a template calls them. */
  readonly #shared: Values = {
    can: (...args: Parameters<Gate['allows']>) => facadeRoot('gate').allows(...args),
    cannot: (...args: Parameters<Gate['denies']>) => facadeRoot('gate').denies(...args),
  }
  #views: Views | undefined

  register() {
    this.app.bind('view', () => new View(this.app, () => this.#renderer(), this.#shared))
  }

  boot() {
    const { app } = this
    // Without either, `view()` finds the same folder by itself.
    const own = app.config.has('view') || app.paths.root !== process.cwd() ? this.#renderer() : undefined
    app.make('http').use((ctx, next) => {
      for (const name in this.#shared) if (isFreeInViews(ctx, name)) ctx.state[name] = this.#shared[name]
      return own && !(MOUNTED in ctx) ? own(ctx, next) : next()
    })
  }

  #renderer(): Views {
    const { config, paths } = this.app
    this.#views ??= views({
      ...config.get('view'),
      root: pathFrom(paths.root, 'view.root', config.get('view.root', 'views')),
    })
    return this.#views
  }
}
