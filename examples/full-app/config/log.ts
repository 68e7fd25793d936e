import { runtimeFile } from '../app/support/runtime.js'

export default {
  default: 'app',
  channels: {
    app: { file: runtimeFile('app.log') },
    mail: { file: runtimeFile('mail.log') },
  },
}
