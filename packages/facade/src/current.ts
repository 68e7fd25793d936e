import { AsyncLocalStorage } from 'node:async_hooks'
import type { Container, Key, Resolver, Scope } from '@onionkit/container'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { state } from './state.js'

export function checkContainer(app: Container): void {
  if (typeof app?.createScope !== 'function') throw invalidOption('app', 'a Container', app)
}

/** Makes facades follow this container wherever no scope is running. */
export function setCurrentApp(app: Container): void {
  checkContainer(app)
  clearCurrentApp(app)
  state().apps.push(app)
}

/** Stops facades following this container. If it was the current one, the one before it takes over. */
export function clearCurrentApp(app: Container): void {
  const shared = state()
  shared.apps = shared.apps.filter((other) => other !== app)
}

/** The container of the running scope, or else the one that was set last. */
export function currentApp(): Container | undefined {
  return currentScope()?.container ?? state().apps.at(-1)
}

/** The scope of the running request or job. */
export function currentScope(): Scope | undefined {
  return state().storage?.getStore()
}

/** Runs a function, and all the async work that it starts, in a scope. Disposing the scope is the caller's job. */
export function runInScope<R>(scope: Scope, fn: () => R): R {
  if (!scope?.container) throw invalidOption('scope', 'the result of container.createScope()', scope)
  const shared = state()
  shared.storage ??= new AsyncLocalStorage()
  return shared.storage.run(scope, fn)
}

export function currentResolver(): Resolver | undefined {
  return currentScope() ?? state().apps.at(-1)
}

export function nameOf(key: Key): string {
  if (typeof key === 'string') return `"${key}"`
  return typeof key === 'function' ? key.name : key.description
}

/** The real object behind a key, for the running request. */
export function resolve(key: Key, alwaysNew = false): unknown {
  const resolver = currentResolver()
  if (!resolver) {
    throw new OnionkitError(
      'E_NO_APP',
      `The facade for ${nameOf(key)} was used before any application exists, or after it was closed. ` +
        'Await createApp() first, or pass a container to setCurrentApp().',
    )
  }
  const target: unknown = resolver.make(key as string, undefined, alwaysNew)
  if (!(target instanceof Promise)) return target
  const problem = `${nameOf(key)} starts asynchronously and is not ready. Await makeAsync() for it before using its facade.`
  throw new OnionkitError('E_NOT_READY', problem)
}
