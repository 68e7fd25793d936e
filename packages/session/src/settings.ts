import { randomUUID } from 'node:crypto'
import { checkCalled, checkFunction, invalidOption } from '@onionkit/core/internal'
import { checkKoaOptions } from './koa-session.js'
import { checkNames } from './option-names.js'
import type { SessionOptions } from './options.js'
import { checkMaxAge } from './record.js'
import { checkCookie } from './session-cookie.js'

type Defaulted = 'key' | 'maxAge' | 'rolling' | 'autoCommit' | 'signed' | 'genid'

/** The options, checked and with their defaults. */
export type Settings = SessionOptions & Required<Pick<SessionOptions, Defaulted>>

const DEFAULTS = {
  key: 'koa.sess',
  rolling: false,
  renew: false,
  autoCommit: true,
  signed: true,
  httpOnly: true,
  overwrite: true,
  sameSite: 'lax',
  path: '/',
}

/** `maxage` and `secureProxy` are old spellings that koa-session still takes. */
type Given = SessionOptions & { maxage?: number; secureProxy?: boolean; use?: unknown }

export function settingsFrom(options: SessionOptions): Settings {
  checkCalled('session()', options)
  if (typeof options !== 'object' || options === null || (options as Given).use) {
    throw invalidOption('options', 'an object such as { keys, store }, without the app', typeof options)
  }
  checkNames(options)
  const given: Given = Object.fromEntries(Object.entries(options).filter(([, value]) => value != null))
  const settings = {
    ...DEFAULTS,
    genid: () => `${given.prefix ?? ''}${randomUUID()}`,
    secure: given.secureProxy,
    ...given,
    maxAge: checkMaxAge(given.maxAge ?? given.maxage),
  }
  checkKoaOptions({ ...settings, store: undefined, sameSite: undefined })
  checkOwnOptions(settings)
  checkCookie(settings)
  return settings
}

function checkOwnOptions({ encrypt = false, userId, externalKey, store, ContextStore }: Settings): void {
  if (typeof encrypt !== 'boolean')
    throw invalidOption('encrypt', 'true or false (secrets go in "keys")', typeof encrypt)
  if (userId !== undefined) checkFunction('userId', userId)
  if (externalKey && !store && !ContextStore) throw invalidOption('store', 'given together with "externalKey"', store)
}
