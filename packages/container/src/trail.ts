import { AsyncLocalStorage } from 'node:async_hooks'
import type { Binding } from './binding.js'
import { Build } from './build.js'
import type { Recipe } from './recipe.js'

/**
 * Knows which build is running, so that a `make` inside a factory or constructor joins its path, however the code
 * reached the container. Across `await` that takes an AsyncLocalStorage, which slows every promise on Node 20, so
 * it is switched on only while a factory is starting.
 */
export class Trail {
  /** The build whose code is on the call stack. */
  running: Build | undefined
  #storage: AsyncLocalStorage<Build> | undefined
  #followed = 0
  #alone: Binding | undefined

  /** Builds a transient that nobody will keep. Its `Build` is made only if a constructor turns to the container. */
  runAlone(binding: Binding, recipe: Recipe): unknown {
    this.#alone = binding
    try {
      return recipe(undefined)
    } finally {
      if (this.running) this.running.done = true
      this.#alone = this.running = undefined
    }
  }

  current(): Build | undefined {
    const binding = this.#alone
    if (binding) this.running ??= new Build(binding.key, binding, undefined, undefined, true)
    if (this.running !== undefined || this.#followed === 0) return this.running
    const build = this.#storage?.getStore()
    return build?.done ? undefined : build
  }

  /** Runs a factory, and keeps its build current until the promise that it may return has settled. */
  follow(build: Build, factory: () => unknown): unknown {
    const release = () => {
      if (--this.#followed === 0) this.#storage?.disable()
    }
    this.#storage ??= new AsyncLocalStorage()
    this.#followed++
    let result: unknown
    try {
      result = this.#storage.run(build, factory)
      return result
    } finally {
      if (result instanceof Promise) result.then(release, release)
      else release()
    }
  }
}
