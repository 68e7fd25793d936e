import { deny } from 'onionkit/gate'
import type { Ticket } from '../model/ticket.js'
import type { User } from '../support/users.js'

export class TicketPolicy {
  update(user: User, ticket: Ticket) {
    if (ticket.status === 'closed') return deny('A closed ticket cannot be changed.')
    return user.staff || user.id === ticket.author_id || deny('This ticket belongs to somebody else.')
  }

  delete(user: User) {
    return user.staff
  }
}
