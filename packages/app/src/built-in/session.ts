import { hasSession, OnionkitError, sessionOf } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { Service } from '../services/service.js'

function viewOf(ctx: Context) {
  if (hasSession(ctx)) return sessionOf(ctx)
  const hint = 'Set the config "session", or mount session() or another session middleware before this handler.'
  throw new OnionkitError('E_SESSION_MISSING', `This request has no session. ${hint}`)
}

export class SessionService extends Service {
  register() {
    this.app.bind('session', (scope) => viewOf(scope.make('ctx')), { lifetime: 'transient' })
  }

  async boot() {
    const { app } = this
    const config = app.config.get('session')
    if (!config) return
    // koa-session is slow to load.
    const { session } = await import('@onionkit/session')
    const store = typeof config.store === 'string' ? app.make('cache').store(config.store).handler() : config.store
    const sessions = session({ ...config, store })
    app.instance('sessions', sessions)
    app.make('http').use((ctx, next) => (hasSession(ctx) ? next() : sessions(ctx, next)))
  }
}
