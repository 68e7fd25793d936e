import type {} from '@onionkit/app'
import type { Bindings } from '@onionkit/container'
import { type Facade, facade } from '@onionkit/facade'

// Annotated, so that the declarations refer to the bindings and follow a user's augmentation.

export const App: Facade<Bindings['app']> = facade('app')
export const Cache: Facade<Bindings['cache']> = facade('cache')
export const Config: Facade<Bindings['config']> = facade('config')
export const Console: Facade<Bindings['console']> = facade('console')
export const Cookie: Facade<Bindings['cookie']> = facade('cookie')
export const DB: Facade<Bindings['db']> = facade('db')
export const Debug: Facade<Bindings['debug']> = facade('debug')
export const Env: Facade<Bindings['env']> = facade('env')
export const Event: Facade<Bindings['event']> = facade('event')
export const Filesystem: Facade<Bindings['filesystem']> = facade('filesystem')
export const Gate: Facade<Bindings['gate']> = facade('gate')
export const Http: Facade<Bindings['http']> = facade('http')
export const Lang: Facade<Bindings['lang']> = facade('lang')
export const Log: Facade<Bindings['log']> = facade('log')
export const Middleware: Facade<Bindings['middleware']> = facade('middleware')
export const Queue: Facade<Bindings['queue']> = facade('queue')
export const Request: Facade<Bindings['request']> = facade('request')
export const Response: Facade<Bindings['response']> = facade('response')
export const Route: Facade<Bindings['route']> = facade('route')
export const Session: Facade<Bindings['session']> = facade('session')
export const Validate: Facade<Bindings['validate']> = facade('validate')
export const View: Facade<Bindings['view']> = facade('view')
