import { flashed } from '@onionkit/core/internal'
import type { Context } from 'koa'

export type Variables = Record<string, unknown>

interface Mounted {
  lang?: { t(...args: unknown[]): string }
  formToken?: unknown
}

/** Copies variables without running their getters. */
export function copyVariables(target: Variables, source: object): Variables {
  for (const key of Object.keys(source)) {
    const found = Object.getOwnPropertyDescriptor(source, key) as PropertyDescriptor
    const lazy = found.get && { get: () => (source as Variables)[key] }
    if (lazy || key in target) {
      const property = lazy ?? { value: found.value, writable: true }
      Object.defineProperty(target, key, { ...property, enumerable: true, configurable: true })
    } else target[key] = found.value
  }
  return target
}

/**
 * Reading the session makes the page private, and engines copy their variables, which would run a getter. So this is
 * an object that fills itself when a template first looks inside it.
 */
function lazyFlash(ctx: Context): Variables {
  let loaded = false
  const filled = (values: Variables) => {
    if (!loaded) Object.assign(values, flashed(ctx))
    loaded = true
    return values
  }
  return new Proxy<Variables>(
    {},
    {
      // Some engines ask each variable whether it is a promise.
      get: (values, key) => Reflect.get(key === 'then' || typeof key === 'symbol' ? values : filled(values), key),
      has: (values, key) => Reflect.has(filled(values), key),
      ownKeys: (values) => Reflect.ownKeys(filled(values)),
      getOwnPropertyDescriptor: (values, key) => Reflect.getOwnPropertyDescriptor(filled(values), key),
    },
  )
}

/** What the mounted middleware offers. A token is made only when a template calls one of `formToken`'s methods. */
export function requestVariables(ctx: Context | undefined): Variables {
  if (!ctx) return { flash: {} }
  const { lang, formToken } = ctx as Mounted
  const variables: Variables = { flash: lazyFlash(ctx) }
  if (formToken) variables.formToken = formToken
  if (typeof lang?.t === 'function') Object.assign(variables, { lang, t: (...args: unknown[]) => lang.t(...args) })
  return variables
}
