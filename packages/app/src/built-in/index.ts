import type { ServiceEntry } from '../services/service.js'
import { CacheService } from './cache.js'
import { ConsoleService } from './console.js'
import { CookieService } from './cookie.js'
import { DatabaseService } from './database.js'
import { DebugService } from './debug.js'
import { EventService } from './event.js'
import { FilesystemService } from './filesystem.js'
import { GateService } from './gate.js'
import { HttpService } from './http.js'
import { LangService } from './lang.js'
import { LogService } from './log.js'
import { ModelService } from './model.js'
import { PaginatorService } from './paginator.js'
import { QueueService } from './queue.js'
import { RouteService } from './route.js'
import { SessionService } from './session.js'
import { ValidateService } from './validate.js'
import { ViewService } from './view.js'

/**
 * To add one: a file here, a line in this list, and its binding and config in types.ts.
 *
 * `register` runs before the config is loaded, so it only binds factories, and is synchronous. What a factory opens is
 * released by the binding's `dispose`, which comes after every service's `close`. Layers run in the order of this list.
 */
export const builtInServices: readonly ServiceEntry[] = [
  EventService,
  LogService,
  CacheService,
  FilesystemService,
  ConsoleService,
  HttpService,
  RouteService,
  CookieService,
  GateService,
  DebugService,
  LangService,
  SessionService,
  ViewService,
  DatabaseService,
  ModelService,
  PaginatorService,
  ValidateService,
  QueueService,
]
