import type { Class } from './keys.js'

/** The method by which the app names Onionkit's own classes among its keys. It is not public. */
export const OWN_CLASSES = Symbol.for('onionkit.container.ownClasses')

const membersOf = (type: Class) => Object.getOwnPropertyNames(type.prototype).join()

/**
 * The one of Onionkit's classes that `type` is a copy of. tsx loads every package a second time for the TypeScript
 * files of a CommonJS project, and their `static inject = [Db]` must still mean the app's database.
 */
export function originalOf(type: Class, ownClasses: readonly Class[]): Class | undefined {
  return ownClasses.find((own) => own !== type && own.name === type.name && membersOf(own) === membersOf(type))
}
