import { type AnyJob, type FakeQueue, Queue } from '@onionkit/queue'
import type { Application } from '../application.js'
import { Keeper } from './keeper.js'

/** The default connection's queue, with what the app adds. */
export interface Queues extends Queue {
  /** Makes jobs known to the app's workers, beside those of the config. */
  register(...jobs: (AnyJob | readonly AnyJob[])[]): void
  /** The jobs of the config, and the registered ones. */
  registered(): AnyJob[]
  /** Records the pushes to every connection in place of storing them, until `restore()`. */
  fake(): FakeQueue & { restore(): void }
}

const OWN: readonly PropertyKey[] = ['register', 'registered', 'work', 'fake', 'close']
const AT_ONCE: readonly PropertyKey[] = ['on', 'connection']
const keepers = new WeakMap<object, Keeper>()

/** One object for the life of the app, so that a fake also reaches the services that were given the queue before. */
export function createQueues(app: Application): Queues {
  const keeper = new Keeper(app)
  const queues = new Proxy(Object.create(Queue.prototype), {
    get(shell, name) {
      // A test's spy.
      if (Object.hasOwn(shell, name)) return shell[name]
      if (OWN.includes(name)) return Reflect.get(keeper, name).bind(keeper)
      const member = Reflect.get(keeper.faked ?? shell, name)
      if (typeof member !== 'function' || name in Object.prototype) return member
      const call = (...args: unknown[]) => Reflect.apply(Reflect.get(keeper.current, name), keeper.current, args)
      // Opening the queue may throw, and a call that gives a promise must reject instead.
      return name in shell && !AT_ONCE.includes(name) ? async (...args: unknown[]) => call(...args) : call
    },
  })
  keepers.set(queues, keeper)
  return queues
}

/** Stops the workers, and waits for their jobs. A queue that the app has bound itself is left to its owner. */
export async function finishJobs(queue: object): Promise<void> {
  await keepers.get(queue)?.finish()
}
