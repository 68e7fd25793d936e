import { Router } from '@onionkit/routing'
import type { Context } from 'koa'
import { pathToRegexp } from 'path-to-regexp'

function decoded(path: string): string {
  try {
    return decodeURI(path)
  } catch {
    return path
  }
}

/** A router that can tell beforehand whether a request is one of its own. */
export class AppRouter extends Router {
  #version = -1
  #shapes: { methods: string[]; regexp: RegExp }[] = []

  /** Goes by the method and the path, without the routes' patterns. */
  claims({ method, path }: Context): boolean {
    if (this.#version !== this.definitions.version) {
      this.#shapes = this.list().map(({ methods, path, miss }) => ({
        methods,
        regexp: miss && path === '/' ? /^/ : pathToRegexp(decoded(path), { end: !miss }).regexp,
      }))
      this.#version = this.definitions.version
    }
    const plain = decoded(path)
    return this.#shapes.some(
      ({ methods, regexp }) => (methods[0] === '*' || methods.includes(method)) && regexp.test(plain),
    )
  }
}
