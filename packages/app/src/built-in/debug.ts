import { invalidOption } from '@onionkit/core/internal'
import { Debug } from '../debug/debug.js'
import { Service } from '../services/service.js'

export class DebugService extends Service {
  register() {
    this.app.bind('debug', () => new Debug(this.app))
  }

  boot() {
    const setting = this.app.config.get('app.debug', false)
    if (typeof setting !== 'boolean') throw invalidOption('app.debug', 'true or false', setting)
    const debug = this.app.make('debug')
    if (debug.enabled) this.app.make('http').use(debug.middleware())
  }
}
