import { Service } from 'onionkit/app'
import { Gate } from 'onionkit/facades'
import { Ticket } from '../model/ticket.js'
import { TicketPolicy } from '../policy/ticket-policy.js'

export class AccessService extends Service {
  boot() {
    Gate.policy(Ticket, TicketPolicy)
    Gate.define('view-queue', (user) => user.staff)
  }
}
