import { acknowledge } from '../app/job/acknowledge.js'

export default { default: 'database', jobs: [acknowledge] }
