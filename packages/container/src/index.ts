export { asValue, type Value } from './binding.js'
export { Container, type ContextualNeed } from './container.js'
export { inject } from './inject.js'
export { type Key, type Token, token } from './keys.js'
export type { Resolver } from './resolver.js'
export { Scope } from './scope.js'
export type { BindingMap, BindOptions, Concrete, Factory, Injectable, Injecting, Lifetime, Resolved } from './types.js'

/**
 * The types of string keys. Add yours by augmentation:
 * `declare module 'onionkit/container' { interface Bindings { mailer: Mailer } }`
 */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled by augmentation
export interface Bindings {}
