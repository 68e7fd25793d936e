import { isClass } from '@onionkit/core/internal'
import { handler, isResponse } from '@onionkit/response'
import type { Next } from 'koa'
import { callerOf } from './caller.js'
import { invalidRoute, show, unknownAction } from './errors.js'
import { checkBuilt, controllerUses } from './middleware/controller.js'
import type { Use } from './middleware/entries.js'
import type { RouteContext } from './types.js'
import { labelOf, methodsOf } from './values.js'
import type { Visit } from './visit.js'

/** What a route leads to. */
export interface Target {
  label: string
  /** Its controller's middleware. */
  uses: readonly Use[]
  run(visit: Visit): Promise<void>
}

type Action = (visit: Visit, args: [RouteContext, Next]) => unknown

function sending(label: string, action: Action, uses: readonly Use[] = []): Target {
  const run = (visit: Visit) => handler((_ctx, next) => action(visit, [visit.ctx, next]))(visit.ctx, visit.passOn)
  return { label, uses, run }
}

function actionOf(controller: object, name: string, injects: boolean): Action {
  const call = callerOf(controller, name, injects)
  if (!isClass(controller)) return (visit, args) => call(visit, controller, args)
  return async (visit, args) => {
    const instance = await visit.instanceOf(controller)
    checkBuilt(controller, instance)
    return call(visit, instance, args)
  }
}

export const isController = (value: unknown): value is object =>
  isClass(value) || (typeof value === 'object' && value !== null && !Array.isArray(value))

export function toTarget(given: unknown, path: string, injects: boolean): Target {
  if (isResponse(given)) return sending(labelOf(given), () => given)
  if (typeof given === 'function' && !isClass(given)) {
    const call = callerOf(given, undefined, injects)
    return sending(labelOf(given), (visit, args) => call(visit, given, args))
  }
  if (!Array.isArray(given) || given.length !== 2 || !isController(given[0])) {
    const kinds = "a function, [Controller, 'method'] or a response"
    throw invalidRoute(`The target of ${path} must be ${kinds}; got ${show(given)}.`)
  }
  const [controller, name] = given as [object, string]
  const actions = methodsOf(controller)
  if (!actions.includes(name)) throw unknownAction(labelOf(controller), name, `the route ${path}`, actions)
  const label = `${labelOf(controller)}.${name}`
  return sending(label, actionOf(controller, name, injects), controllerUses(controller, name))
}
