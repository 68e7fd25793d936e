import { Validate, validationMessages } from '@onionkit/validate'
import { checkNames } from '../checks.js'
import { undoOnClose } from '../lifetimes.js'
import { Service } from '../services/service.js'
import { databaseHook, languageHooks } from '../validation/hooks.js'
import { validationLayer } from '../validation/layer.js'
import { Validation } from '../validation/validation.js'

export class ValidateService extends Service {
  register() {
    const { app } = this
    app.bind('validate', () => new Validation(app))
    // Where there is no language yet, the hooks stay unset, and the answer is worded in the one that is there by then.
    this.#maker((validator) => validator.use({ ...databaseHook, ...(app.context()?.lang && languageHooks) }))
  }

  boot() {
    const { app } = this
    if (app.has('translator')) {
      app.make('translator').addDefaults?.(validationMessages)
      this.#maker((validator) => validator.use(languageHooks))
    }
    const config = app.config.get('validate') ?? {}
    if (config === false) return
    app.make('http').use(validationLayer(checkNames('validate', config, ['fallback', 'dontFlash', 'maxFlashBytes'])))
  }

  #maker(maker: Parameters<typeof Validate.maker>[0]): void {
    undoOnClose(this.app, Validate.maker(maker))
  }
}
