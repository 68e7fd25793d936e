import { currentApp } from '@onionkit/facade'
import { type CustomRule, Validate, type ValidateHooks } from '@onionkit/validate'
import type { Application } from '../application.js'

// `Validate.maker` reaches every validator of the process, once. One validator may serve several apps, so each app's
// rules are added to all, and it is decided at each check whose rule runs.

export type Maker = (validator: Validate<unknown>) => unknown
type Extend = Parameters<Validate['extend']>

const rulesOf = new WeakMap<object, Map<string, WeakMap<object, CustomRule>>>()
let bare = false

/** Those beneath the shadows, from the validator's own copy of the package, which may not be this one. */
const methodsOf = (validator: Validate<unknown>): Validate<unknown> => Object.getPrototypeOf(validator)

function bareValidator(...args: ConstructorParameters<typeof Validate>): Validate<unknown> {
  bare = true
  try {
    return new Validate(...args)
  } finally {
    bare = false
  }
}

/** What the name means in an app that has not added it: a built-in rule, or an error. */
function withoutExtensions(name: string): CustomRule {
  return async (_value, parameter, data, field, title) => {
    const validator = bareValidator({ [field]: { [name]: parameter || true } }, { titles: { [field]: title } })
    return (await validator.errors(data))?.[field] ?? true
  }
}

function extendFor(app: Application, validator: Validate<unknown>, ...[name, test, options]: Extend) {
  const rules = rulesOf.get(validator) ?? new Map()
  const byApp: WeakMap<object, CustomRule> = rules.get(name) ?? new WeakMap()
  rulesOf.set(validator, rules.set(name, byApp))
  const user = currentApp() ?? app
  // There is one set of options for a name, and those of the app that is using the validator stay.
  const keepsOptions = user !== app && byApp.has(user)
  byApp.set(app, test)
  if (keepsOptions) return validator
  const chosen: CustomRule = (...args) => (byApp.get(Object(currentApp())) ?? withoutExtensions(name))(...args)
  return methodsOf(validator).extend.call(validator, name, typeof test === 'function' ? chosen : test, options)
}

/** Like `Validate.maker`, but what `maker` adds holds only while this app is the running one. */
export function addMaker(app: Application, maker: Maker): () => void {
  return Validate.maker((validator) => {
    if (bare) return
    const use = (hooks: ValidateHooks) =>
      currentApp() === app ? methodsOf(validator).use.call(validator, hooks) : validator
    const shadows = { use, extend: (...args: Extend) => extendFor(app, validator, ...args) }
    Object.assign(validator, shadows)
    try {
      maker(validator)
    } finally {
      for (const name in shadows) Reflect.deleteProperty(validator, name)
    }
  })
}
