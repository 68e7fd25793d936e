import type { Container } from '@onionkit/container'

type Class = abstract new (...args: never[]) => unknown

const OWN_CLASSES = Symbol.for('onionkit.container.ownClasses')

/** Makes the same class from a second copy of Onionkit, which tsx may load, the same key as this one. */
export function knowCopies(app: Container, type: Class): void {
  Reflect.get(app, OWN_CLASSES).call(app, type)
}
