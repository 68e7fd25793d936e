export { formToken } from './form-token.js'
export type { FormTokenOptions } from './options.js'
export type { FormToken } from './request-tokens.js'
