import { getEventListeners } from 'node:events'
import { constants } from 'node:os'
import { OnionkitError } from '@onionkit/core/internal'

export const SIGNALS = ['SIGTERM', 'SIGINT'] as const
/** For code that takes no notice of a signal, and for all code after a second one. */
const GRACE_MS = 2000
/** One Ctrl-C arrives twice when npm or a supervisor passes it on. */
const ECHO_MS = 1000
const A_DAY_MS = 86_400_000

/** Watches over the steps of a run, so that no signal, crash or hang keeps the app from being closed. */
export class Lifetime {
  readonly #stop = new AbortController()
  #received: { name: (typeof SIGNALS)[number]; at: number } | undefined
  #polled = false
  /** Gives up on the running step. */
  #abandon: (reason: unknown) => void = () => {}
  /** Takes uncaught errors. */
  onCrash: (error: unknown) => void = (error) => this.#abandon(error)

  constructor() {
    for (const name of SIGNALS) process.on(name, () => this.#onSignal(name))
    process.on('uncaughtException', (error) => {
      if (process.listenerCount('uncaughtException') === 1) this.onCrash(error)
    })
    process.on('beforeExit', () => {
      this.#abandon(new OnionkitError('E_APP_STUCK', 'The app waits for a promise that nothing will settle.'))
    })
    // A loop that polls the signal heeds it, though it adds no listener.
    Object.defineProperty(this.signal, 'aborted', {
      get: () => {
        this.#polled = true
        return Reflect.get(AbortSignal.prototype, 'aborted', this.signal)
      },
    })
  }

  /** Aborts on SIGTERM and SIGINT. */
  get signal(): AbortSignal {
    return this.#stop.signal
  }

  /** The exit code by which shells tell of the signal. */
  get signalCode(): number {
    return 128 + constants.signals[this.#received?.name ?? 'SIGTERM']
  }

  get signalled(): boolean {
    return this.#received !== undefined
  }

  /** Whether an error says no more than that the signal came. */
  stoppedBy(error: unknown): boolean {
    return this.signalled && error instanceof Error && error.name === 'AbortError'
  }

  /** Runs a step, which fails on an uncaught error, after `seconds`, or when a signal's grace has run out. */
  step<T>(what: string, run: () => Promise<T>, seconds?: number): Promise<T> {
    let timer: NodeJS.Timeout | undefined
    return new Promise<T>((resolve, reject) => {
      this.#abandon = reject
      const late = () => reject(new OnionkitError('E_APP_STUCK', `${what} took over ${seconds} seconds.`))
      if (seconds !== undefined) timer = setTimeout(late, seconds * 1000)
      run().then(resolve, reject)
    }).finally(() => clearTimeout(timer))
  }

  /** Runs the command. It may wait for the signal alone, which by itself keeps no process alive. */
  work<T>(run: () => Promise<T>): Promise<T> {
    const alive = setInterval(() => {}, A_DAY_MS)
    this.#polled = false
    return this.step('The command', run).finally(() => clearInterval(alive))
  }

  #onSignal(name: (typeof SIGNALS)[number]): void {
    const again = this.#received !== undefined
    this.#received ??= { name, at: performance.now() }
    if (again && performance.now() - this.#received.at < ECHO_MS) return
    const heard = getEventListeners(this.signal, 'abort').length > 0 || process.listenerCount(name) > 1
    const abandon = this.#abandon
    this.#stop.abort()
    setTimeout(() => {
      if (again || !(heard || this.#polled)) abandon(this.signal.reason)
    }, GRACE_MS)
  }
}
