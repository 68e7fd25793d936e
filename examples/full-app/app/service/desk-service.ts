import { Service } from 'onionkit/app'
import { config, DB, env, session, url, View } from 'onionkit/facades'
import { Seed } from '../command/seed.js'
import { DEMO_USERS, Users } from '../support/users.js'

const dates = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeStyle: 'short' })

export class DeskService extends Service {
  static injectMethods = { boot: [Users] }

  register() {
    this.app.bind(Users, () => new Users(DEMO_USERS))
  }

  boot(users: Users) {
    this.commands(Seed)
    DB.prohibitDestructiveCommands(env('node_env') === 'production')
    View.assign({
      site: config('desk.name'),
      url,
      user: () => session('user'),
      nameOf: (id: number) => users.find(id)?.name,
      date: (time: Date) => dates.format(time),
    })
  }
}
