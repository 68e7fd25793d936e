export { authRedirect } from './auth-redirect.js'
export { intended, login, logout, logoutOthers } from './login.js'
export type { AuthRedirectOptions } from './options.js'
