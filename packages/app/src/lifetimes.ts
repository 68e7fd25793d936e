import { type Scope, token } from '@onionkit/container'
import { runInScope } from '@onionkit/facade'
import type { Application } from './application.js'

/** Runs a command, job or listener in a new scope, whatever request is under way, and disposes that afterwards. */
export async function inOwnScope<T>(app: Application, work: (scope: Scope) => Promise<T>): Promise<T> {
  const scope = app.createScope()
  try {
    return await runInScope(scope, () => work(scope))
  } finally {
    await scope.dispose().catch((error) => app.report(error))
  }
}

/** Takes back a process-wide hook when the app has closed or failed to start. Every service's `close` still has it. */
export function undoOnClose(app: Application, undo: () => void): void {
  app.instance(token<() => void>('hook'), undo, { dispose: undo })
}
