import { Validate } from 'onionkit/validate'
import { PRIORITIES } from '../model/ticket.js'

export class TicketValidate extends Validate {
  override rules = {
    'title|The title': 'require|string|length:5,80',
    'details|The description': 'require|string|max:2000',
    'priority|The priority': `require|in:${PRIORITIES}`,
  }
  override messages = { 'title.length': ':attribute must be :1 to :2 characters long' }
}
