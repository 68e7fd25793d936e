export { cors } from './cors.js'
export type { CorsOptions, CorsOrigin } from './options.js'
