export { Events } from './events.js'
export type { EventsFake } from './fake.js'
export type { EventsConfig, EventsOptions, Listener, ListenOptions, Subscriber } from './types.js'
