import type { Watcher } from '../driver.js'
import { Link, type RedisSettings } from './link.js'

const BLOCK_SECONDS = 10

/**
 * Waits, on a connection of its own, for the marker that BullMQ sets when a queue has news. A marker wakes one
 * worker, so only one that has room waits for it.
 */
export function watchMarkers(settings: RedisSettings, queues: readonly string[], wake: () => void): Watcher {
  const link = new Link(settings)
  let waiting = false
  async function wait() {
    waiting = true
    try {
      await link.run(
        (session) => {
          const markers = queues.map((queue) => session.queue(queue).toKey('marker'))
          return session.client.bzpopmin(...markers, BLOCK_SECONDS)
        },
        BLOCK_SECONDS * 1000 + settings.timeoutMs,
      )
      wake()
    } catch {
      // The worker still looks after each sleep, and reports an outage itself.
    } finally {
      waiting = false
    }
  }
  return { idle: () => void (waiting || wait()), close: () => link.close() }
}
