import { OnionkitError } from '@onionkit/core/internal'
import type { Binding } from './binding.js'
import type { Build } from './build.js'
import type { Signature } from './inject.js'
import { type Key, nameOf } from './keys.js'

type Step = { key: Key; binding?: Binding }

function label({ key, binding }: Step): string {
  if (binding?.kind === 'call') return String(key)
  const made = binding?.kind === 'class' ? (binding.source as Key) : (binding?.key ?? key)
  return made === key ? nameOf(key) : `${nameOf(key)} (${nameOf(made)})`
}

function path(from: Build | undefined, ...last: Step[]): string {
  const steps = [...last]
  for (let at = from; at; at = at.parent) steps.unshift(at)
  return steps.length > 1 ? ` Path: ${steps.map(label).join(' -> ')}` : ''
}

export function notBound(aliases: Key[], key: Key, from?: Build): OnionkitError {
  const hint =
    aliases.length > 0 && typeof key === 'string'
      ? 'Bind it; or, if it was meant as text and not as an alias, use instance() or asValue().'
      : 'Bind it before it is asked for.'
  const steps = [...aliases, key].map((step) => ({ key: step }))
  return new OnionkitError('E_NOT_BOUND', `Nothing is bound to ${nameOf(key)}. ${hint}${path(from, ...steps)}`)
}

export function notSupplied(build: Build): OnionkitError {
  const problem = `This scope was given no ${nameOf(build.binding.key)}. Put it in with scope.instance().`
  return new OnionkitError('E_NOT_BOUND', problem + path(build))
}

export function cycle(from: Build | undefined, ...last: Step[]): OnionkitError {
  const problem = `${label(last.at(-1) as Step)} depends on itself. Let one side make the other when it is used.`
  return new OnionkitError('E_DEPENDENCY_CYCLE', problem + path(from, ...last))
}

export function captive(holder: Build, from: Build | undefined, step: Step): OnionkitError {
  return new OnionkitError(
    'E_CAPTIVE_DEPENDENCY',
    `${label(holder)} is shared, so it would keep one request's ${label(step)} for all the others. ` +
      `Give it the lifetime "request" or "transient".${path(from, step)}`,
  )
}

export function noScope(from: Build | undefined, step: Step): OnionkitError {
  return new OnionkitError(
    'E_NO_SCOPE',
    `${label(step)} belongs to a request, and was asked for outside a request. ` +
      `Mount the middleware that opens the scope first, or make it from container.createScope().${path(from, step)}`,
  )
}

export function disposed(owner: 'scope' | 'container', from: Build | undefined, step: Step): OnionkitError {
  const when = owner === 'scope' ? 'its request had ended' : 'the container was disposed'
  return new OnionkitError('E_DISPOSED', `${label(step)} was asked for after ${when}.${path(from, step)}`)
}

export function undeclared({ name, required }: Signature, given: number, build: Build | undefined): OnionkitError {
  return new OnionkitError(
    'E_UNDECLARED_DEPENDENCY',
    `${name} takes ${required} parameter${required === 1 ? '' : 's'}, and would be given ${given}. List its ` +
      'dependencies ("static inject", "static injectMethods" or inject()), pass the rest as arguments, ' +
      `or give optional ones a default value.${path(build)}`,
  )
}

/** Carries the build that is not ready, so that `makeAsync` can wait for it and try again. */
export class NotReady extends OnionkitError {
  readonly #pending: Build

  constructor(pending: Build, from: Build | undefined) {
    const problem = `${label(pending)} starts asynchronously and is not ready. Await makeAsync() or invokeAsync().`
    super('E_NOT_READY', problem + path(from, pending))
    this.#pending = pending
  }

  get pending(): Build {
    return this.#pending
  }
}
