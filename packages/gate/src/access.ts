import { inspect } from 'node:util'
import { isThenable, OnionkitError } from '@onionkit/core/internal'
import { deny, isDenial } from './denial.js'
import type { Rules, Steps } from './rules.js'
import type { Abilities } from './types.js'

export function checkAbilities(abilities: unknown): readonly string[] {
  const list: unknown[] = Array.isArray(abilities) ? abilities : [abilities]
  if (list.every((ability) => typeof ability === 'string')) return list
  throw new OnionkitError('E_INVALID_ABILITY', `An ability is named by a string; got ${inspect(abilities, false, 0)}.`)
}

/** A promise is truthy, so handing one to an `if` would allow everything. The plain methods refuse instead. */
function now(steps: Steps, abilities: Abilities): unknown {
  let step = steps.next()
  for (; !step.done; step = steps.next(step.value)) {
    if (!isThenable(step.value)) continue
    step.value.then(undefined, () => {})
    throw new OnionkitError(
      'E_ASYNC_ABILITY',
      `Deciding "${abilities}" takes an async rule, hook or user. Await allowsAsync, deniesAsync, anyAsync or ` +
        'authorizeAsync; for a view, do so in the handler and pass the answer in.',
    )
  }
  return step.value
}

async function later(steps: Steps): Promise<unknown> {
  let step = steps.next()
  while (!step.done) step = steps.next(await step.value)
  return step.value
}

function enforce(answer: unknown): void {
  if (answer === true) return
  const { message, status } = isDenial(answer) ? answer : deny()
  throw new OnionkitError('E_FORBIDDEN', message, { status })
}

/** Answers what one user may do. The plain methods never return a promise; use the `Async` ones for async rules. */
export class Access {
  readonly #rules: Rules
  readonly #user: () => unknown

  constructor(rules: Rules, user: () => unknown) {
    this.#rules = rules
    this.#user = user
  }

  /** Whether the ability, or every one of a list, is allowed. */
  allows(abilities: Abilities, ...args: unknown[]): boolean {
    return now(this.#decide('every', abilities, args), abilities) === true
  }

  denies(abilities: Abilities, ...args: unknown[]): boolean {
    return !this.allows(abilities, ...args)
  }

  /** Whether at least one of the abilities is allowed. */
  any(abilities: Abilities, ...args: unknown[]): boolean {
    return now(this.#decide('some', abilities, args), abilities) === true
  }

  /** Throws `E_FORBIDDEN`, with status 403, unless allowed. */
  authorize(abilities: Abilities, ...args: unknown[]): void {
    enforce(now(this.#decide('every', abilities, args), abilities))
  }

  async allowsAsync(abilities: Abilities, ...args: unknown[]): Promise<boolean> {
    return (await later(this.#decide('every', abilities, args))) === true
  }

  async deniesAsync(abilities: Abilities, ...args: unknown[]): Promise<boolean> {
    return !(await this.allowsAsync(abilities, ...args))
  }

  async anyAsync(abilities: Abilities, ...args: unknown[]): Promise<boolean> {
    return (await later(this.#decide('some', abilities, args))) === true
  }

  async authorizeAsync(abilities: Abilities, ...args: unknown[]): Promise<void> {
    enforce(await later(this.#decide('every', abilities, args)))
  }

  *#decide(need: 'every' | 'some', abilities: Abilities, args: unknown[]): Steps {
    const list = checkAbilities(abilities)
    // Zero could be a user's id.
    const found = yield this.#user()
    const user = found || found === 0 ? found : undefined
    let answer: unknown = false
    for (const ability of list) {
      answer = yield* this.#rules.decide(user, ability, args)
      if ((answer === true) === (need === 'some')) break
    }
    return answer
  }
}
