import { authRedirect } from 'onionkit/auth'
import { cors } from 'onionkit/cors'
import { formToken } from 'onionkit/form-token'
import { lang } from 'onionkit/lang'
import { session } from 'onionkit/session'
import { memoryStore } from 'onionkit/store'
import { KEYS, ORIGIN, PACKS } from './page.js'

export const ourStack = () => [
  cors({ origin: ORIGIN, credentials: true }),
  session({ keys: KEYS, store: memoryStore() }),
  authRedirect({ except: '/enter' }),
  formToken(),
  lang({ default: 'en', packs: PACKS }),
]
