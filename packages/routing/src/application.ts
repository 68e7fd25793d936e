import { pathMatcher } from '@onionkit/core/internal'
import type { Context, Middleware } from 'koa'
import { corsOf } from './compiled-route.js'
import type { Node } from './definitions.js'
import { tokensOf } from './paths.js'

/** An application, as a table sees it. */
export class Application {
  readonly node: Node
  readonly cors: Middleware | false | undefined
  readonly #covers: (ctx: Context) => boolean

  constructor(node: Node) {
    this.node = node
    this.cors = corsOf(node)
    // One without a prefix has only its own routes, or else it would cover all the others.
    const subtree = tokensOf(node.path).map((token) => `${'value' in token ? token.value : ''}/*`)
    this.#covers = pathMatcher(subtree, { option: 'application', effect: 'closes' })
  }

  /** Whether any reading of the path is under the prefix. The prefix counts from the mount point, as routes do. */
  covers(path: string): boolean {
    return this.#covers({ originalUrl: path } as Context)
  }
}
