import {
  checkContext,
  checkFunction,
  checkOptionNames,
  isPageVisit,
  isPreflight,
  isThenable,
  markPrivate,
  OnionkitError,
  pathMatcher,
  realMethod,
} from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { holdIntended, holdsUser, rememberIntended } from './login.js'
import { loginPage } from './login-page.js'
import { type AuthRedirectOptions, announcePlaces, checkTarget, placesFrom } from './options.js'

const CHALLENGE = { 'WWW-Authenticate': 'Session' }

const isRead = (ctx: Context) => realMethod(ctx) === 'GET' || realMethod(ctx) === 'HEAD'

/** Lets in only those who are logged in. A guest's page visit goes to the login page, and anything else gets a 401. */
export function authRedirect(options: AuthRedirectOptions = {}): Middleware {
  checkOptionNames('authRedirect()', options, ['loginPath', 'homePath', 'sessionKey', 'except', 'isLoggedIn'])
  const places = placesFrom(options)
  const loginPath = checkTarget('loginPath', options.loginPath ?? '/login')
  const page = loginPage(loginPath, places.homePath)
  const isOpen = pathMatcher(options.except, { option: 'except', effect: 'opens' })
  const { isLoggedIn = (ctx) => holdsUser(ctx, places.sessionKey, 'authRedirect()') } = options
  checkFunction('isLoggedIn', isLoggedIn)

  function turnAway(ctx: Context, nearLogin: boolean): void {
    if (isPreflight(ctx)) {
      const message = 'A CORS preflight has reached the login guard. To allow it, mount cors() before authRedirect().'
      throw new OnionkitError('E_MOUNT_ORDER', message, { status: 401, headers: CHALLENGE })
    }
    if (isPageVisit(ctx)) {
      if (!nearLogin && realMethod(ctx) === 'GET') rememberIntended(ctx)
      // After a 302, clients repeat any method but POST.
      ctx.status = isRead(ctx) || realMethod(ctx) === 'POST' ? 302 : 303
      ctx.redirect(loginPath)
    } else {
      ctx.status = 401
      ctx.set(CHALLENGE)
      ctx.body = { code: 'E_UNAUTHENTICATED', message: 'Log in first.' }
    }
  }

  function decide(ctx: Context, next: Next, loggedIn: unknown, nearLogin: boolean) {
    if (!loggedIn) return nearLogin && (page.is(ctx) || isOpen(ctx)) ? next() : turnAway(ctx, nearLogin)
    return nearLogin && isRead(ctx) && !page.isHome ? ctx.redirect(places.homePath) : next()
  }

  return function authRedirectMiddleware(ctx, next) {
    checkContext(ctx, 'authRedirect()')
    announcePlaces(ctx, places)
    const nearLogin = page.resembles(ctx)
    if (nearLogin && realMethod(ctx) === 'POST') holdIntended(ctx)
    if (nearLogin ? !isRead(ctx) && page.is(ctx) : isOpen(ctx)) return next()

    markPrivate(ctx)
    const answer = isLoggedIn(ctx)
    if (isThenable(answer)) return answer.then((loggedIn) => decide(ctx, next, loggedIn, nearLogin))
    return decide(ctx, next, answer, nearLogin)
  }
}
