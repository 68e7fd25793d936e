import { Http } from '../http/http.js'
import { inputOf } from '../http/input.js'
import { Responses } from '../http/responses.js'
import { Service } from '../services/service.js'

export class HttpService extends Service {
  register() {
    const { app } = this
    app.bind('http', () => new Http(app))
    app.bind('response', () => new Responses(app))
    // Not kept for the request, because a request() that is mounted further in takes over.
    app.bind('request', (scope) => inputOf(scope.make('ctx')), { lifetime: 'transient' })
  }
}
