import type { Ticket } from '../model/ticket.js'
import type { User } from '../support/users.js'

export class TicketOpened {
  constructor(
    readonly ticket: Ticket,
    readonly user: User,
  ) {}
}
