import { checkOptionNames, unknownOption } from '@onionkit/core/internal'

const NAMES = [
  ...['keys', 'store', 'encrypt', 'userId'],
  // koa-session's
  ...['key', 'maxAge', 'rolling', 'renew', 'autoCommit', 'ContextStore', 'externalKey', 'genid', 'prefix'],
  ...['encode', 'decode', 'valid', 'beforeSave'],
  // Those that it passes on to `cookies`, and two old spellings
  ...['signed', 'httpOnly', 'secure', 'sameSite', 'path', 'domain', 'priority', 'partitioned', 'overwrite', 'expires'],
  ...['maxage', 'secureProxy'],
]

/** What to do instead of each of express-session's options. */
const INSTEAD = {
  secret: 'Pass { keys: [secret] }.',
  cookie: "Put the cookie's options beside the others: { keys, secure: true, maxAge }.",
  name: 'Name the cookie with "key".',
  resave: 'Leave it out: a session is saved when it has changed.',
  saveUninitialized: 'Leave it out: an empty session is not saved.',
  proxy: 'Set "trust proxy" on an Express app, or app.proxy on a Koa app.',
  unset: 'Leave it out: assigning null to the session ends it.',
}

export function checkNames(options: object): void {
  for (const [name, instead] of Object.entries(INSTEAD)) {
    if (Object.hasOwn(options, name))
      throw unknownOption('session()', name, NAMES, `It is express-session's. ${instead}`)
  }
  checkOptionNames('session()', options, NAMES)
}
