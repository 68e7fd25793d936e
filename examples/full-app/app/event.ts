import { TicketOpened } from './event/ticket-opened.js'
import { QueueAcknowledgement } from './listener/queue-acknowledgement.js'
import type { Ticket } from './model/ticket.js'
import { Timeline } from './subscribe/timeline.js'
import type { User } from './support/users.js'

declare module 'onionkit/app' {
  interface EventMap {
    'ticket.edited': { ticket: Ticket; user: User }
    'ticket.closed': { ticket: Ticket; user: User }
  }
}

export default {
  bind: { 'ticket.opened': TicketOpened },
  listen: { 'ticket.opened': [QueueAcknowledgement] },
  subscribe: [Timeline],
}
