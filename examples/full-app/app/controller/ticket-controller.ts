import { abort, DB, event, Gate, input, Request, redirect, session, url, Validate, view } from 'onionkit/facades'
import { TicketOpened } from '../event/ticket-opened.js'
import { PRIORITIES, STATUSES, Ticket } from '../model/ticket.js'
import type { User } from '../support/users.js'
import { TicketValidate } from '../validate/ticket-validate.js'

const currentUser = () => session('user') as User
const backTo = (ticket: Ticket, notice: string) => redirect(url('tickets.read', { id: ticket.id })).with({ notice })

/** The ticket that the path names, if the visitor may do this with it. */
async function ticketFor(ability?: string): Promise<Ticket> {
  const ticket = (await Ticket.find(Request.route('id/d', 0))) ?? abort(404, 'There is no such ticket.')
  if (ability) Gate.authorize(ability, ticket)
  return ticket
}

export class TicketController {
  static middleware = { auth: { except: 'index, read' } }

  async index() {
    const status = STATUSES.find((name) => name === input('get.status'))
    const found = status ? Ticket.where({ status }) : Ticket.query()
    return view('tickets/index', { tickets: await found.orderBy('id', 'desc').paginate(), status, statuses: STATUSES })
  }

  create() {
    return view('tickets/form', { ticket: { priority: 'normal' }, priorities: PRIORITIES })
  }

  async save() {
    const user = currentUser()
    const ticket = Ticket.make(await Validate.request(TicketValidate))
    ticket.author_id = user.id
    // The queue is on the same database, so the ticket and its job are stored together or not at all.
    await DB.transaction(async () => {
      await ticket.save()
      await event(new TicketOpened(ticket, user))
    })
    return backTo(ticket, 'Your ticket is in.')
  }

  async read() {
    const ticket = await ticketFor()
    return view('tickets/read', { ticket, notes: await ticket.notes() })
  }

  async edit() {
    return view('tickets/form', { ticket: await ticketFor('update'), priorities: PRIORITIES })
  }

  async update() {
    const ticket = await ticketFor('update')
    await ticket.fill(await Validate.request(TicketValidate)).save()
    await event('ticket.edited', { ticket, user: currentUser() })
    return backTo(ticket, 'Your changes are saved.')
  }

  async close() {
    const ticket = await ticketFor('update')
    ticket.status = 'closed'
    await ticket.save()
    await event('ticket.closed', { ticket, user: currentUser() })
    return backTo(ticket, 'The ticket is closed.')
  }

  async delete() {
    await (await ticketFor('delete')).delete()
    return redirect(url('tickets.index')).with('notice', 'The ticket is deleted.')
  }
}
