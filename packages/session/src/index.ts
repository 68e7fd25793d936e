export { type SessionView, sessionOf } from '@onionkit/core/internal'
export type { KoaSessionStore, SessionOptions } from './options.js'
export { type SessionMiddleware, session } from './session.js'
export type { Session, SessionData } from './types.js'
