import { type Db, Model, type ModelEvent, type ModelSettings } from '@onionkit/db'
import { currentApp, facadeRoot } from '@onionkit/facade'
import { databaseConfig } from '../database/config.js'
import { undoOnClose } from '../lifetimes.js'
import { Service } from '../services/service.js'

const NOT_OURS: ModelSettings = {}

/** Models follow the app that the facades follow. */
export class ModelService extends Service {
  #settings: ModelSettings | undefined

  register() {
    const { app } = this
    // On the class that Model extends, so that a user's `Model.configure` wins even if it came before the app.
    const base = Object.getPrototypeOf(Model)
    undoOnClose(
      app,
      Model.configure.call(base, () => (currentApp() === app ? this.#read() : NOT_OURS)),
    )
  }

  #read(): ModelSettings {
    this.#settings ??= {
      ...databaseConfig(this.app).model,
      db: () => facadeRoot('db') as unknown as Db,
      dispatch: (event, model) => this.#dispatch(event, model),
    }
    return this.#settings
  }

  #dispatch(event: ModelEvent, model: Model): unknown {
    const name = `model.${model.constructor.name || 'Model'}.${event}`
    const events = this.app.event
    return events.hasListener(name) ? events.trigger(name, model) : undefined
  }
}
