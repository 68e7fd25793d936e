export { OnionkitError, type OnionkitErrorOptions } from './errors.js'
export type { OriginPattern, OriginPatterns } from './origins.js'
export type { PathPattern, PathPatterns } from './paths.js'
