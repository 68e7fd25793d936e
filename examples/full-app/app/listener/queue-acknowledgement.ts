import { config, Queue } from 'onionkit/facades'
import type { TicketOpened } from '../event/ticket-opened.js'
import { acknowledge } from '../job/acknowledge.js'

export class QueueAcknowledgement {
  async handle({ ticket, user }: TicketOpened) {
    await Queue.later(config('desk.replyDelay'), acknowledge, { id: ticket.id, email: user.email })
  }
}
