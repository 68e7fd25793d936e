import type { Binding } from './binding.js'
import type { Key } from './keys.js'
import type { Disposer, Owner } from './owner.js'

/** One object under construction. Following `parent` gives the path that asked for it. */
export class Build {
  /** The key as it was asked for, which may be an alias. */
  readonly key: Key
  readonly binding: Binding
  readonly parent: Build | undefined
  lifetime: Binding['lifetime']
  scope: Owner | undefined
  done = false
  /** Whether the factory is itself async, as against merely waiting for a dependency that is. */
  async = false
  /** Set while the value is not ready. */
  promise: Promise<unknown> | undefined
  waitsFor: Build[] | undefined
  /** The disposers of transients made for this object. They live as long as it does. */
  parts: Disposer[] | undefined

  constructor(key: Key, binding: Binding, parent: Build | undefined, scope: Owner | undefined, fresh: boolean) {
    this.key = key
    this.binding = binding
    this.parent = parent
    this.scope = scope
    this.lifetime = fresh ? 'transient' : binding.lifetime
  }

  keep(disposer: Disposer | undefined): void {
    if (!disposer) return
    this.parts ??= []
    this.parts.push(disposer)
  }
}

/** The nearest unfinished build that will be kept, and so will keep whatever is made for it. */
export function holderOf(from: Build | undefined, scope: Owner | undefined): Build | undefined {
  for (let at = from; at && !at.done && at !== scope?.openedIn; at = at.parent) {
    if (at.lifetime !== 'transient') return at
  }
  return undefined
}

/** How many times a binding is already under construction on this path. */
export function timesOnPath(binding: Binding, from: Build | undefined): number {
  let times = 0
  for (let at = from; at && !at.done; at = at.parent) if (at.binding === binding) times++
  return times
}

/** The builds through which `pending` waits for the asker's own path, if it does. Joining it would never end. */
export function deadlock(pending: Build, asker: Build, seen = new Set<Build>()): Build[] | undefined {
  if (pending.done || seen.has(pending)) return undefined
  seen.add(pending)
  for (let at: Build | undefined = asker; at && !at.done; at = at.parent) if (at === pending) return [pending]
  for (const next of pending.waitsFor ?? []) {
    const rest = deadlock(next, asker, seen)
    if (rest) return [pending, ...rest]
  }
  return undefined
}
