import { OnionkitError } from '@onionkit/core/internal'
import { show } from './names.js'

function handlerNames(subscriber: object): string[] {
  const names = new Set<string>()
  for (let at = subscriber; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      if (/^on\p{Lu}/u.test(name) && typeof value === 'function') names.add(name)
    }
  }
  return [...names]
}

/**
 * The `onXxx` methods of a subscriber, each with its events: the prefix and `Xxx`. After a prefix that ends in a
 * separator, such as `user.`, names are commonly lower-case, so `user.xxx` is heard as well.
 */
export function handlersOf(subscriber: object): [method: string, events: string[]][] {
  type Prefixed = { eventPrefix?: unknown } | undefined
  const prefix = (subscriber as Prefixed)?.eventPrefix ?? (subscriber?.constructor as Prefixed)?.eventPrefix ?? ''
  const methods = typeof subscriber === 'object' ? handlerNames(subscriber) : []
  if (typeof prefix !== 'string' || methods.length === 0) {
    throw new OnionkitError(
      'E_INVALID_SUBSCRIBER',
      `A subscriber needs a "subscribe" method, or onXxx methods and at most a text as "eventPrefix"; got ${show(subscriber)}.`,
    )
  }
  const separated = /[^\p{L}\p{N}]$/u.test(prefix)
  return methods.map((method) => {
    const name = method.slice(2)
    const spellings = separated ? [name, name.replace(/^./u, (letter) => letter.toLowerCase())] : [name]
    return [method, spellings.map((spelling) => prefix + spelling)]
  })
}
