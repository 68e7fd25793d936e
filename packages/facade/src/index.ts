import type { Context } from 'koa'

export { clearCurrentApp, currentApp, currentScope, runInScope, setCurrentApp } from './current.js'
export type { Expectation, Received } from './expectation.js'
export { type Facade, type FacadeOptions, facade, facadeRoot, mockOf } from './facade.js'
export { type MockControls, restoreFacades, verifyFacades } from './mocks.js'
export { type RequestScopeOptions, requestScope } from './request-scope.js'

declare module '@onionkit/container' {
  interface Bindings {
    /** The running request's context, put there by `requestScope`. */
    ctx: Context
  }
}
