import { checkOptionNames, invalidOption, isClass } from '@onionkit/core/internal'
import { invalidMiddleware, show, unknownAction } from '../errors.js'
import type { Names } from '../types.js'
import { isPlain, labelOf, lineage, methodsOf, namesIn } from '../values.js'
import { type Use, usesOf } from './entries.js'

interface Declared {
  uses: Use[]
  only?: string[]
  except?: string[]
}

type Declaring = { middleware?: unknown }

function filtered(entry: Record<string, unknown>): Declared {
  checkOptionNames("A controller's middleware entry", entry, ['middleware', 'params', 'only', 'except'])
  const { only, except, ...use } = entry
  const declared: Declared = { uses: usesOf(use) }
  if (only !== undefined) declared.only = namesIn('only', only as Names)
  if (except !== undefined) declared.except = namesIn('except', except as Names)
  if (declared.only?.length === 0) throw invalidOption('only', 'at least one action', only)
  return declared
}

function read(entry: unknown): Declared[] {
  if (Array.isArray(entry)) return entry.flatMap(read)
  if (!isPlain(entry) || typeof entry.handle === 'function') return [{ uses: usesOf(entry) }]
  if ('middleware' in entry) return [filtered(entry)]
  return Object.entries(entry).map(([alias, filter]) => {
    if (isPlain(filter)) return filtered({ ...filter, middleware: alias })
    throw invalidMiddleware(
      `The middleware "${alias}" must be followed by { only } or { except }; got ${show(filter)}.`,
    )
  })
}

/** A base class may exempt actions that only some subclasses have. A slip in `only` would leave an action open. */
function checkNames(controller: object, { only = [], except = [] }: Declared, inherited: boolean): void {
  const actions = methodsOf(controller)
  const known = actions.map((name) => name.toLowerCase())
  const unknown = [...only, ...(inherited ? [] : except)].find((name) => !known.includes(name))
  if (unknown) throw unknownAction(labelOf(controller), unknown, 'the only or except of its middleware', actions)
}

/** The middleware of one action. A subclass adds to its parents' lists, so that it cannot drop a guard by accident. */
export function controllerUses(controller: object, action: string): Use[] {
  const type = isClass(controller) ? controller : controller.constructor
  const name = action.toLowerCase()
  return [...new Set([...lineage(type ?? null), controller])].flatMap((holder) => {
    if (!Object.hasOwn(holder, 'middleware')) return []
    return read((holder as Declaring).middleware).flatMap((declared) => {
      checkNames(controller, declared, holder !== type && holder !== controller)
      return declared.only?.includes(name) === false || declared.except?.includes(name) ? [] : declared.uses
    })
  })
}

/** Refuses a built controller that lists middleware which could not be read from the routed class, and so has not run. */
export function checkBuilt(type: object, instance: object): void {
  const { middleware } = instance as Declaring
  const isList = isPlain(middleware) ? Object.values(middleware).every(isPlain) : Array.isArray(middleware)
  if (isList || typeof middleware === 'string') {
    throw invalidMiddleware(`${labelOf(type)} has its middleware on the instance. Write "static middleware".`)
  }
  const declared = (instance.constructor as Declaring | undefined)?.middleware
  if (instance.constructor !== type && declared !== undefined && declared !== (type as Declaring).middleware) {
    const problem = `${labelOf(type)} is bound to ${labelOf(instance)}, which has middleware of its own.`
    throw invalidMiddleware(`${problem} Route to that class.`)
  }
}
