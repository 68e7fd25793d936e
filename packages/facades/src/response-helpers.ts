import { STATUS_CODES } from 'node:http'
import type { Responses } from '@onionkit/app'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { currentScope, facadeRoot } from '@onionkit/facade'
import { forward } from './forward.js'

/** An HTML response. */
export const response: Responses['html'] = forward('response', 'html')
export const json: Responses['json'] = forward('response', 'json')
export const jsonp: Responses['jsonp'] = forward('response', 'jsonp')
export const xml: Responses['xml'] = forward('response', 'xml')
export const view: Responses['view'] = forward('response', 'view')
export const redirect: Responses['redirect'] = forward('response', 'redirect')
export const download: Responses['download'] = forward('response', 'download')

/** The path of a named route. In a request, it starts with the path that the app is mounted at. */
export function url(...args: [name: string, params?: object]): string {
  const scope = currentScope()
  const [route, [name, params]] = [facadeRoot('route'), args]
  return scope?.exists('ctx') ? route.url(name, params, scope.make('ctx')) : route.url(...args)
}

/** Ends the request with an error status. Below 500, the client sees the message. */
export function abort(status: number, message?: string, headers?: Record<string, string>): never {
  if (!Number.isInteger(status) || status < 400 || status > 599)
    throw invalidOption('status', 'from 400 to 599', status)
  throw new OnionkitError('E_ABORTED', message ?? STATUS_CODES[status] ?? 'Error', { status, headers })
}
