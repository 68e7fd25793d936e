import { Cookies, cookieOptions } from '../http/cookies.js'
import { Service } from '../services/service.js'

export class CookieService extends Service {
  register() {
    const { app } = this
    const defaults = () => cookieOptions(app.config.get('cookie'))
    app.bind('cookie', (scope) => new Cookies(scope.make('ctx'), defaults()), { lifetime: 'request' })
  }
}
