import { AccessLog } from './middleware/access-log.js'
import { errorPages } from './middleware/error-pages.js'
import { SignedIn } from './middleware/signed-in.js'

export default { global: [AccessLog], alias: { pages: errorPages, auth: SignedIn } }
