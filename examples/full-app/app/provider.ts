import { LogMailer, Mailer } from './support/mailer.js'

export default [[Mailer, LogMailer]]
