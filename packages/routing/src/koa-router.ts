import { createRequire } from 'node:module'
import type { Router } from '@koa/router'

/** Loads the library on the first call, as an app without routes needs none. A bundler sees the literal `require`. */
export function newKoaRouter(): Router {
  const bundled = typeof require === 'function' && !('require' in globalThis)
  const library = bundled ? require('@koa/router') : createRequire(import.meta.url)('@koa/router')
  return new library.Router()
}
