import { Events } from '@onionkit/events'
import type { Application } from '../application.js'
import { knowCopies } from '../class-keys.js'
import { Service } from '../services/service.js'
import type { AppEvents } from './types.js'

/**
 * The object itself if nothing had to be waited for, so that a subscriber hears the very next event. Trying `make`
 * first would start an async transient dependency twice.
 */
function makeSoon(app: Application, type: new () => object): object {
  const making = app.makeAsync(type)
  return app.exists(type) ? app.make(type) : making
}

export class EventService extends Service {
  register() {
    const { app } = this
    knowCopies(app, Events)
    app.alias(Events, 'event' as string).bind(
      'event',
      () =>
        new Events<AppEvents>({
          make: (type) => makeSoon(app, type),
          invoke: (target, args) => app.invokeAsync(target, args),
          onError: (error, name) => app.report(error, `A listener of "${name}" failed.`),
          bind: { LogRecord: 'LogLevel' },
        }),
    )
  }
}
