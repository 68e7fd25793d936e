import type { CommandInput } from 'onionkit/app'
import { DB } from 'onionkit/facades'
import { PRIORITIES, Ticket } from '../model/ticket.js'
import { Users } from '../support/users.js'

const SAMPLES = [
  ['The invoice shows my old address', 'I moved in March, and changed the address in my profile then.'],
  ['The reset link has expired', 'It said so although I opened the mail at once.'],
  ['Exports cut off Chinese names', '“欧阳娜娜” comes out as “欧阳” in the spreadsheet.'],
  ['I was charged twice', 'The statement has two payments for one order.'],
  ['Can I change my delivery day?', 'Any weekday but Monday would suit me.'],
  ['Search ignores accents', 'A search for “résumé” also finds every “resume”.'],
  ['Photos are uploaded sideways', 'It happens only with those that I take on my phone.'],
] as const
const HOUR = 3_600_000

export class Seed {
  static signature = 'desk:seed'
  static description = 'Fill an empty desk with sample tickets'
  static options = { count: { default: 20, short: 'n', description: 'How many' } }
  static inject = [Users] as const
  constructor(readonly users: Users) {}

  async handle({ options, line }: CommandInput) {
    if (await Ticket.query().exists()) return line('The desk has tickets already.')
    const customers = this.users.all.filter((user) => !user.staff)
    const count = Number(options.count)
    const rows = Array.from({ length: count }, (_, n) => {
      const [title, details] = SAMPLES[n % SAMPLES.length] ?? []
      const time = new Date(Date.now() - (count - n) * 7 * HOUR)
      return {
        title,
        details,
        priority: PRIORITIES[n % PRIORITIES.length],
        status: n % 4 === 1 ? 'closed' : 'open',
        author_id: customers[n % customers.length]?.id,
        create_time: time,
        update_time: time,
      }
    })
    line(`Added ${await DB.table('tickets').insert(rows)} tickets.`)
  }
}
