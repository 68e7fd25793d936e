import { AccessService } from './service/access-service.js'
import { DeskService } from './service/desk-service.js'

export default [DeskService, AccessService]
