import { Filesystem } from '../filesystem/filesystem.js'
import { Service } from '../services/service.js'

export class FilesystemService extends Service {
  register() {
    const { app } = this
    app.bind('filesystem', () => new Filesystem(app.config.get('filesystem', {}), app.paths))
  }
}
