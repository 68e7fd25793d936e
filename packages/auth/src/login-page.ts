import { isLocalPath, pathMatcher } from '@onionkit/core/internal'
import type { Context } from 'koa'

export interface LoginPage {
  /** Whether a router might take the request's path for the login page's, as it might `/Login/`. */
  resembles(ctx: Context): boolean
  /** Whether it is that path in every reading, so that it is safe to leave open. */
  is(ctx: Context): boolean
  /** Whether the login page is the home page too, so that sending a visitor home would loop. */
  isHome: boolean
}

const urlOf = (target: string) => new URL(target, 'http://local.invalid')

export function loginPage(loginPath: string, homePath: string): LoginPage {
  const { pathname, host } = urlOf(loginPath)
  const loosely = pathMatcher(pathname, { option: 'loginPath', effect: 'closes' })
  // A full URL may still name this site.
  const resembles = isLocalPath(loginPath) ? loosely : (ctx: Context) => ctx.host === host && loosely(ctx)
  return {
    resembles,
    is: pathMatcher(pathname, { option: 'loginPath', effect: 'opens' }),
    isHome: loosely({ originalUrl: urlOf(homePath).pathname } as Context),
  }
}
