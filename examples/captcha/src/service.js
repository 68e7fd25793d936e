import { Service } from 'onionkit/app'
import { Captcha } from './captcha.js'
import { settingsFrom } from './settings.js'

const MESSAGES = {
  en: { validate: { captcha: 'The code is wrong or has expired' } },
  'zh-cn': { validate: { captcha: '验证码错误或已过期' } },
}

export default class CaptchaService extends Service {
  register() {
    this.app.bind('captcha', () => {
      const settings = this.#settings()
      return new Captcha(
        this.app
          .make('cache')
          .store(settings.store ?? undefined)
          .handler(),
        settings,
      )
    })
  }

  boot() {
    const { app } = this
    const { path } = this.#settings()
    const captcha = () => /** @type {Captcha} */ (app.make('captcha'))

    if (app.has('translator')) app.make('translator').addDefaults(MESSAGES)
    // Without `always`, a form that leaves the field out would pass.
    const options = { always: true, message: MESSAGES.en.validate.captcha }
    app.make('validate').extend('captcha', (value) => captcha().check(value), options)

    /** @param {import('koa').Context} ctx */
    async function image(ctx) {
      ctx.body = await captcha().create()
      ctx.set({ 'Content-Type': 'image/png', 'Cache-Control': 'private, no-store' })
    }
    return this.registerRoutes((route) => route.get(path, image).name('captcha'))
  }

  #settings() {
    return settingsFrom(this.app.config.get('captcha', {}))
  }
}
