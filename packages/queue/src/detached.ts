import { AsyncResource } from 'node:async_hooks'

const NAME = 'onionkit.queue'

// Node has no call that leaves every AsyncLocalStorage, so the context in which this module loaded stands for none.
const outermost = /* @__PURE__ */ new AsyncResource(NAME)

/** Runs `work` apart from the caller's request and transaction. The inner resource takes any `enterWith`. */
export function detached<T>(work: () => T): T {
  return outermost.runInAsyncScope(() => new AsyncResource(NAME)).runInAsyncScope(work)
}
