/**
 * A promise that knows whether anybody has asked for it. `await` takes a plain promise's value unseen, but calls
 * the `then` of a subclass.
 */
class Outcome<T> extends Promise<T> {
  asked = false

  static override get [Symbol.species]() {
    return Promise
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.asked = true
    return super.then(onValue, onError)
  }
}

/** Settles as `work` does. A failure that nobody is waiting for goes to `unheard`, and is no unhandled rejection. */
export function outcomeOf<T>(work: Promise<T>, unheard: (error: unknown) => unknown): Promise<T> {
  const outcome = new Outcome<T>((resolve, reject) => {
    work.then(resolve, (error) => {
      Promise.prototype.then.call(outcome, undefined, () => setImmediate(() => outcome.asked || unheard(error)))
      reject(error)
    })
  })
  return outcome
}
