import { env } from 'onionkit/facades'

declare module 'onionkit/app' {
  interface ConfigMap {
    desk: { name: string; replyDelay: number }
  }
}

export default {
  name: env('desk.name', 'Onion Desk'),
  replyDelay: env('desk.reply_delay', 5),
}
