import { toError } from '../stored/failure.js'

/** How long an aborted job has to clean up before the worker goes on without it. */
export const WIND_DOWN_MS = 1000

export interface Interruption {
  /** A timeout uses up the try; the other two leave the job to another worker. */
  kind: 'timeout' | 'giveBack' | 'lost'
  error: Error
}

/** One call of a job's code, which the worker can stop waiting for. */
export class Call {
  /** Once set, it decides the outcome: a job that returns after an abort has not done its work. */
  interruption: Interruption | undefined
  /** What the code threw. */
  error: Error | undefined
  /** The code was still running when the worker went on. */
  abandoned = false
  ended = false
  #controller: AbortController | undefined
  #timer: NodeJS.Timeout | undefined
  #resolve: (() => void) | undefined

  /** Made on demand, since it costs more than the rest of a small job. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController()
    if (this.interruption) this.#controller.abort(this.interruption.error)
    return this.#controller.signal
  }

  get usesSignal(): boolean {
    return this.#controller !== undefined
  }

  /** Never rejects. */
  run(code: () => Promise<void>, limitMs: number, timeoutError: () => Error): Promise<void> {
    return new Promise((resolve) => {
      if (this.interruption) return resolve()
      this.#resolve = resolve
      this.#timer = setTimeout(() => this.interrupt({ kind: 'timeout', error: timeoutError() }), limitMs)
      code().then(
        () => this.#end(),
        (thrown) => {
          if (!this.ended) this.error = toError(thrown)
          this.#end()
        },
      )
    })
  }

  interrupt(interruption: Interruption): void {
    if (this.ended || this.interruption) return
    this.interruption = interruption
    if (!this.#resolve) return
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => {
      this.abandoned = true
      this.#end()
    }, WIND_DOWN_MS)
    this.#controller?.abort(interruption.error)
  }

  #end(): void {
    this.ended = true
    clearTimeout(this.#timer)
    this.#resolve?.()
  }
}
