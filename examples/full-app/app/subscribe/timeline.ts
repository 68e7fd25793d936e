import type { Ticket } from '../model/ticket.js'
import type { User } from '../support/users.js'

type Change = { ticket: Ticket; user: User }

export class Timeline {
  eventPrefix = 'ticket.'

  onOpened({ ticket, user }: Change) {
    return ticket.note(`${user.name} opened the ticket.`)
  }

  onEdited({ ticket, user }: Change) {
    return ticket.note(`${user.name} edited it.`)
  }

  onClosed({ ticket, user }: Change) {
    return ticket.note(`${user.name} closed it.`)
  }
}
