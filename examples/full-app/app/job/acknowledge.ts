import { DB } from 'onionkit/facades'
import { defineJob } from 'onionkit/queue'
import { Ticket } from '../model/ticket.js'
import { Mailer } from '../support/mailer.js'

class Acknowledge {
  static inject = [Mailer] as const
  constructor(readonly mailer: Mailer) {}

  async handle({ id, email }: { id: number; email: string }) {
    const ticket = await Ticket.find(id)
    // It may have been closed or deleted during the delay, and a job may run twice.
    if (ticket?.status !== 'new') return
    await this.mailer.send(email, `We are looking into "${ticket.title}".`)
    await DB.transaction(async () => {
      const opened = await Ticket.where({ id, status: 'new' }).update({ status: 'open' })
      if (opened) await ticket.note(`The worker mailed a confirmation to ${email}.`)
    })
  }
}

export const acknowledge = defineJob('acknowledge', Acknowledge)
