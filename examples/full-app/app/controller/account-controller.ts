import { login, logout } from 'onionkit/auth'
import { abort, input, redirect, url, view } from 'onionkit/facades'
import type { RouteContext } from 'onionkit/routing'
import { Users } from '../support/users.js'

export class AccountController {
  static inject = [Users] as const
  constructor(readonly users: Users) {}

  form() {
    return view('login', { users: this.users.all })
  }

  async enter(ctx: RouteContext) {
    await login(ctx, this.users.find(input('post.id/d', 0)) ?? abort(400, 'There is no such account.'))
    return redirect(url('tickets.index')).restore()
  }

  async leave(ctx: RouteContext) {
    await logout(ctx)
    return redirect(url('tickets.index')).with('notice', 'You have signed out.')
  }
}
