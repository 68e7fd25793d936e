export { app, bind, config, env, event, invoke, rootPath, runtimePath, trace } from './app-helpers.js'
export {
  App,
  Cache,
  Config,
  Console,
  Cookie,
  Debug,
  Env,
  Event,
  Filesystem,
  Gate,
  Http,
  Lang,
  Log,
  Middleware,
  Request,
  Response,
  Route,
  Session,
  View,
} from './facades.js'
export { input, lang, request, token, tokenField, tokenMeta } from './request-helpers.js'
export { abort, download, json, jsonp, redirect, response, url, view, xml } from './response-helpers.js'
export { cache, cookie, session } from './state-helpers.js'
