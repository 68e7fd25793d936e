import { token } from 'onionkit/container'
import { Log } from 'onionkit/facades'

export interface Mailer {
  send(to: string, text: string): Promise<void>
}
export const Mailer = token<Mailer>('Mailer')

/** Writes each mail to runtime/mail.log. */
export class LogMailer implements Mailer {
  async send(to: string, text: string) {
    Log.channel('mail').info('To {to}: {text}', { to, text })
  }
}
