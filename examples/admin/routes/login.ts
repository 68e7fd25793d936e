import Router from '@koa/router'
import { intended, login, logout } from 'onionkit/auth'
import { handler, redirect, view } from 'onionkit/response'
import { DEMO, findUser } from '../users.js'

export function loginRoutes() {
  const form = handler(() => view('login', { demo: DEMO }))

  const enter = handler(async (ctx) => {
    const name = ctx.input.post('name/s', '', 'trim')
    const user = await findUser(name, ctx.input.post('password/s', ''))
    if (!user) return redirect('/admin/login').with({ problem: ctx.lang.t('login.wrong'), name })
    await login(ctx, user)
    return redirect(intended(ctx))
  })

  const leave = handler(async (ctx) => {
    await logout(ctx)
    return redirect('/admin/login').with('notice', ctx.lang.t('login.left'))
  })

  return new Router().get('/admin/login', form).post('/admin/login', enter).post('/admin/logout', leave)
}
