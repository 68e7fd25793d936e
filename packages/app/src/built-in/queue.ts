import { Queue } from '@onionkit/queue'
import { createQueues } from '../queue/queues.js'
import { Service } from '../services/service.js'

export class QueueService extends Service {
  register() {
    const { app } = this
    app.alias(Queue, 'queue').bind('queue', () => createQueues(app), { dispose: (queue) => queue.close() })
  }
}
