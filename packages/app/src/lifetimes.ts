import { type Scope, token } from '@onionkit/container'
import { transactionGuard } from '@onionkit/db'
import { currentApp, currentScope, runInScope } from '@onionkit/facade'
import type { Application } from './application.js'

/** Scopes that only tell the facades which app is meant. They hold nothing. */
const pointers = new WeakSet<Scope>()

/** The scope of the running request, command or job. */
export function workScope(): Scope | undefined {
  const scope = currentScope()
  return scope && pointers.has(scope) ? undefined : scope
}

/** Runs work with the facades on this app. Only a second app makes that take a scope, which slows Node 20's promises. */
export function asCurrent<T>(app: Application, work: () => T): T {
  if (currentApp() === app) return work()
  const pointer = Object.assign(app.createScope(), { make: app.make.bind(app) })
  pointers.add(pointer)
  return runInScope(pointer, work)
}

/** Runs a command, job or listener in a new scope, whatever request is under way, and disposes that afterwards. */
export async function inOwnScope<T>(app: Application, work: (scope: Scope) => Promise<T>): Promise<T> {
  const scope = app.createScope()
  try {
    return await runInScope(scope, () => transactionGuard()({}, () => work(scope)))
  } finally {
    await scope.dispose().catch((error) => app.report(error))
  }
}

/** Takes back a process-wide hook when the app has closed or failed to start. Every service's `close` still has it. */
export function undoOnClose(app: Application, undo: () => void): void {
  app.instance(token<() => void>('hook'), undo, { dispose: undo })
}
