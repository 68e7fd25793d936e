export type { SetOptions, Store, UpdateOptions } from './store.js'
