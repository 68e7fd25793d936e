import { Queue } from '@onionkit/queue'
import { knowCopies } from '../class-keys.js'
import { queueConfig } from '../queue/config.js'
import { createQueues } from '../queue/queues.js'
import { Service } from '../services/service.js'

export class QueueService extends Service {
  register() {
    const { app } = this
    knowCopies(app, Queue)
    app.alias(Queue, 'queue').bind('queue', () => createQueues(app), { dispose: (queue) => queue.close() })
  }

  /** Reading the config refuses a misspelt key, and makes no driver. */
  boot() {
    queueConfig(this.app)
  }
}
