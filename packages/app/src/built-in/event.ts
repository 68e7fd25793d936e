import { Events } from '@onionkit/events'
import { Service } from '../services/service.js'
import type { AppEvents } from './types.js'

export class EventService extends Service {
  register() {
    const { app } = this
    app.alias(Events, 'event' as string).bind(
      'event',
      () =>
        new Events<AppEvents>({
          make: (type) => app.makeAsync(type),
          invoke: (target, args) => app.invokeAsync(target, args),
          onError: (error, name) => app.report(error, `A listener of "${name}" failed.`),
          bind: { LogRecord: 'LogLevel' },
        }),
    )
  }
}
