import { Model } from 'onionkit/db'
import { DB } from 'onionkit/facades'

export const STATUSES = ['new', 'open', 'closed'] as const
export const PRIORITIES = ['low', 'normal', 'urgent'] as const

export class Ticket extends Model {
  static override table = 'tickets'
  static override fillable = ['title', 'details', 'priority']
  static override hidden = ['author_id']

  id!: number
  title!: string
  details!: string
  priority!: (typeof PRIORITIES)[number]
  status!: (typeof STATUSES)[number]
  author_id!: number
  create_time!: Date

  /** Adds a line to the ticket's timeline. */
  async note(text: string): Promise<void> {
    await DB.table('notes').insert({ ticket_id: this.id, text, create_time: new Date() })
  }

  notes() {
    return DB.table('notes').where('ticket_id', this.id).orderBy('id').get()
  }
}
