import { hasSession, OnionkitError, sessionOf } from '@onionkit/core/internal'
import { Gate } from '@onionkit/gate'
import type { Context } from 'koa'
import { checkNames } from '../checks.js'
import { knowCopies } from '../class-keys.js'
import { Service } from '../services/service.js'
import type { AppUser } from './types.js'

function sessionUser(ctx: Context, key: string): AppUser | undefined {
  if (hasSession(ctx)) return sessionOf(ctx).get(key)
  const hint = 'Mount session(), set the config "session", or say how to find the user in the config "gate.user".'
  throw new OnionkitError('E_SESSION_MISSING', `The gate takes its user from the session, and there is none. ${hint}`)
}

export class GateService extends Service {
  register() {
    const { app } = this
    knowCopies(app, Gate)
    app.alias(Gate, 'gate' as string).bind('gate', () => {
      const { user, sessionKey = 'user' } = checkNames('gate', app.config.get('gate') ?? {}, ['user', 'sessionKey'])
      return new Gate<AppUser>({
        user: user ?? ((ctx) => sessionUser(ctx, sessionKey)),
        context: () => app.context(),
        make: (type) => app.make(type),
      })
    })
  }
}
