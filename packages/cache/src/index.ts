export type { RequestCacheOptions } from './options.js'
export { type RequestCache, requestCache } from './request-cache.js'
export type { CacheStats } from './visit.js'
