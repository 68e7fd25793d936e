import { inspect } from 'node:util'
import { isThenable, OnionkitError } from '@onionkit/core/internal'
import { type Decision, decisionFrom } from './decision.js'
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
      `Deciding "${abilities}" takes an async rule, hook or user. Await inspect() with the same arguments, and use ` +
        'the `allowed` or `authorize()` of its result. For a view, do so in the handler and pass the answer in.',
    )
  }
  return step.value
}

async function later(steps: Steps): Promise<Decision> {
  let step = steps.next()
  while (!step.done) step = steps.next(await step.value)
  return decisionFrom(step.value)
}

/** A rule would find every field of a promise undefined, and `!post.locked` true. */
function checkAwaited(abilities: Abilities, args: unknown[]): void {
  if (!args.some(isThenable)) return
  throw new OnionkitError('E_ASYNC_ABILITY', `An argument for "${abilities}" is a promise. Await it first.`)
}

/** Answers what one user may do. The plain methods never return a promise; use `inspect` for async rules. */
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
    decisionFrom(now(this.#decide('every', abilities, args), abilities)).authorize()
  }

  /**
   * Decides as `allows` does, and waits for async rules, hooks and users. The answer is inside the result, so that a
   * forgotten `await` allows nothing: a promise has no `allowed`, and no `authorize` to call.
   */
  inspect(abilities: Abilities, ...args: unknown[]): Promise<Decision> {
    return later(this.#decide('every', abilities, args))
  }

  /** As `inspect`, for at least one of the abilities. */
  inspectAny(abilities: Abilities, ...args: unknown[]): Promise<Decision> {
    return later(this.#decide('some', abilities, args))
  }

  *#decide(need: 'every' | 'some', abilities: Abilities, args: unknown[]): Steps {
    const list = checkAbilities(abilities)
    checkAwaited(abilities, args)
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
