import type { Binding } from './binding.js'
import type { Build } from './build.js'
import { disposerFor } from './owner.js'
import type { Registry } from './registry.js'

/** Builds a whole graph as one step of the path. Given a build, it leaves the disposers of the parts there. */
export type Recipe = (build: Build | undefined) => unknown

/** Builds without a change to the registry, after which a recipe is worth compiling. */
const WARM = 16

function part(build: Build | undefined, binding: Binding, value: unknown): unknown {
  build?.keep(disposerFor(binding, value))
  return value
}

/** The `new` expression for a class that needs only ready values and transient classes of the same sort. */
function expression(path: Binding[], registry: Registry, name: (value: unknown) => string): string | undefined {
  const binding = path.at(-1) as Binding
  const { kind, signature } = binding
  if (kind !== 'class' || !signature?.keys || signature.keys.length < signature.required) return undefined
  if (path.indexOf(binding) < path.length - 1 || registry.hasExceptions(binding)) return undefined
  const args = signature.keys.map((key) => {
    const needed = registry.peek(key)
    if (needed?.ready) return name(needed.value)
    const inner = needed?.lifetime === 'transient' && expression([...path, needed], registry, name)
    return inner && `${name(part)}(build, ${name(needed)}, ${inner})`
  })
  return args.every(Boolean) ? `new ${name(binding.source)}(${args})` : undefined
}

/**
 * V8 inlines a `new` only where it always sees the same class, which takes generated code. The text holds nothing but
 * numbered variables: no key or name of the user's gets into it.
 */
function compile(binding: Binding, registry: Registry): Recipe | undefined {
  const values: unknown[] = []
  const body = expression([binding], registry, (value) => `v${values.push(value) - 1}`)
  try {
    return body && new Function(...values.map((_, index) => `v${index}`), `return (build) => ${body}`)(...values)
  } catch {
    // Node may be told to refuse generated code. The general way still works.
    return undefined
  }
}

/** A shortcut for a class that is built often. Nothing in its graph can be missing, async or per-request. */
export function recipeFor(binding: Binding, registry: Registry): Recipe | undefined {
  if (binding.countedAt !== registry.version) {
    binding.countedAt = registry.version
    binding.builds = 0
    binding.recipe = undefined
  }
  if (binding.builds < WARM && ++binding.builds === WARM) binding.recipe = compile(binding, registry)
  return binding.recipe
}
