import type { Key } from '@onionkit/container'
import {
  invalidOption,
  isAsyncFunction,
  isClass,
  isPlainObject,
  isThenable,
  OnionkitError,
} from '@onionkit/core/internal'
import type { Application } from '../application.js'
import { asCurrent } from '../lifetimes.js'
import type { Hooks, ServiceEntry } from './service.js'

const HOOKS = ['register', 'boot', 'close'] as const

/** Goes on at once after a plain value, so that a synchronous service is ready when `register` returns. */
export const after = (value: unknown, next: () => unknown): unknown => (isThenable(value) ? value.then(next) : next())

/** What makes two entries the same service: the class, or a plain object itself. */
export function identityOf(entry: ServiceEntry): object {
  if (isClass(entry)) return entry
  const hooked = isPlainObject(entry) ? [...HOOKS, 'bind'].some((name) => name in entry) : !Array.isArray(entry)
  if (typeof entry === 'object' && entry !== null && hooked) return isPlainObject(entry) ? entry : entry.constructor
  throw invalidOption('service', 'a Service class, or an object with register, bind, boot or close', entry)
}

/** The keys of a deferred service. */
export function providedBy(entry: ServiceEntry): readonly Key[] | undefined {
  const identity = identityOf(entry) as { provides?: readonly Key[]; name?: string; prototype?: Hooks }
  const { provides } = identity
  const hooks = identity.prototype ?? (identity as Hooks)
  if (provides === undefined || ![hooks.register, hooks.boot].some((hook) => hook && isAsyncFunction(hook))) {
    return provides
  }
  throw new OnionkitError(
    'E_ASYNC_DEFERRED',
    `The deferred service ${identity.name ?? ''} has an async register or boot, which make() cannot wait for. ` +
      'Bind an async factory in a plain register(), or remove "provides".',
  )
}

/** One service in one app. */
export class Member {
  readonly service: Hooks
  readonly #app: Application
  readonly #deferred: boolean
  #booted = false

  constructor(app: Application, entry: ServiceEntry) {
    this.#app = app
    this.#deferred = 'provides' in identityOf(entry)
    if (isClass(entry) && typeof entry.bind !== 'function') {
      throw invalidOption(`${entry.name}.bind`, 'a field of the instance, without "static"', entry.bind)
    }
    if (!isClass(entry)) this.service = entry as Hooks
    else if ('inject' in entry) this.service = app.make(entry as new () => Hooks, [], true)
    else this.service = new (entry as new (app: Application) => Hooks)(app)
    if (!isPlainObject(this.service)) Object.assign(this.service, { app })
  }

  register(): unknown {
    const { service } = this
    return after(this.#call('register'), () => service.bind && this.#app.bind(service.bind as []))
  }

  boot(): unknown {
    if (this.#booted) return undefined
    this.#booted = true
    return this.#call('boot')
  }

  close(): unknown {
    return this.#call('close')
  }

  #call(name: (typeof HOOKS)[number]): unknown {
    const service = this.service as Record<string, () => unknown>
    const hook = service[name]
    if (hook === undefined) return undefined
    const args = isPlainObject(service) ? [this.#app] : []
    // A hook that is handed dependencies may have to wait for them, which a deferred service cannot do.
    const waits = !this.#deferred && hook.length > args.length
    const app = this.#app
    return asCurrent(app, () => (waits ? app.invokeAsync([service, name], args) : app.invoke([service, name], args)))
  }
}
