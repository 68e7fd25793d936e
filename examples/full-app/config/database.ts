import { runtimeFile } from '../app/support/runtime.js'

export default {
  url: `sqlite:${runtimeFile('desk.sqlite')}`,
  timestamps: true,
  pagination: { perPage: 8 },
}
