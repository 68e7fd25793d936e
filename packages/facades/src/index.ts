export { app, bind, config, env, event, invoke, rootPath, runtimePath, trace } from './app-helpers.js'
export {
  App,
  Cache,
  Config,
  Console,
  Cookie,
  DB,
  Debug,
  Env,
  Event,
  Filesystem,
  Gate,
  Http,
  Lang,
  Log,
  Middleware,
  Queue,
  Request,
  Response,
  Route,
  Session,
  Validate,
  View,
} from './facades.js'
export { queue } from './queue-helper.js'
export { input, lang, request, token, tokenField, tokenMeta, validate } from './request-helpers.js'
export { abort, download, json, jsonp, redirect, response, url, view, xml } from './response-helpers.js'
export { cache, cookie, session } from './state-helpers.js'
