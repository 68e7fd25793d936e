import { isClass } from '@onionkit/core/internal'
import type { Class, GateOptions } from './types.js'

export interface Rule {
  run(user: unknown, ...args: unknown[]): unknown
  guests: boolean
}

/** A decision in the making. It yields each value that may be a promise, and is handed back the settled one. */
export type Steps<T = unknown> = Generator<unknown, T, unknown>

type Policy = Record<string, unknown> & { guests?: unknown; constructor?: { guests?: unknown } }

/** The abilities, policies and hooks of a gate, and how they add up to an answer. */
export class Rules {
  readonly abilities = new Map<string, Rule>()
  readonly hooks: Rule[] = []
  /** By the prototype of the class that they guard. */
  readonly policies = new Map<object, object>()
  readonly #make: NonNullable<GateOptions['make']>

  constructor(make: NonNullable<GateOptions['make']>) {
    this.#make = make
  }

  *decide(user: unknown, ability: string, args: unknown[]): Steps {
    const found = this.#policyFor(args[0])
    const policy = (isClass(found) ? yield this.#make(found as new () => object) : found) as Policy | undefined
    const method = policy && abilityOf(policy, ability)
    const rule = method ?? this.abilities.get(ability)
    if (!rule) return false

    const own = method && policy && ruleOf(policy, 'before')
    for (const hook of own ? [...this.hooks, own] : this.hooks) {
      const answer = user !== undefined || hook.guests ? yield hook.run(user, ability, ...args) : undefined
      if (answer !== undefined && answer !== null) return answer
    }
    if (user === undefined && !rule.guests) return false
    // A class only says which policy is meant.
    return yield rule.run(user, ...(method && typeof args[0] === 'function' ? args.slice(1) : args))
  }

  #policyFor(subject: unknown): object | undefined {
    if (Object(subject) !== subject) return undefined
    let at = typeof subject === 'function' ? (subject as Class).prototype : Object.getPrototypeOf(subject)
    while (at && !this.policies.has(at)) at = Object.getPrototypeOf(at)
    return this.policies.get(at)
  }
}

function ruleOf(policy: Policy, name: string): Rule | undefined {
  const method = policy[name]
  if (typeof method !== 'function') return undefined
  const guests = policy.guests ?? policy.constructor?.guests
  return { run: method.bind(policy), guests: Array.isArray(guests) && guests.includes(name) }
}

/** `view-any` is the method `viewAny`. What every object has, and the policy's hook, are not abilities. */
function abilityOf(policy: Policy, ability: string): Rule | undefined {
  const name = ability in policy ? ability : ability.replace(/-(\p{Ll})/gu, (_, letter: string) => letter.toUpperCase())
  return name === 'before' || name in Object.prototype ? undefined : ruleOf(policy, name)
}
