import type { CorsOptions } from '@onionkit/cors'
import type { FormTokenOptions } from '@onionkit/form-token'
import type { Use } from './middleware/entries.js'
import { Registry } from './middleware/registry.js'
import type { Step } from './middleware/step.js'
import { RouteCaches } from './route-caches.js'
import type { Target } from './target.js'
import type { RouterOptions } from './types.js'

/** What was said about one route, group or application, without what it inherits. */
export class Node {
  /** The groups around it, from the router inwards, and then itself. */
  readonly chain: readonly Node[]
  readonly uses: Use[] = []
  readonly patterns = new Map<string, RegExp>()
  path: string
  name: string | undefined
  isApplication = false

  cache: Step | undefined
  /** Here and in `cors`, `false` switches off what a group further out has set. */
  token: Step | false | undefined
  cors: CorsOptions | false | undefined

  constructor(parent: Node | undefined, path: string) {
    this.chain = [...(parent?.chain ?? []), this]
    this.path = path
  }

  get fullPath(): string {
    return this.chain.map((node) => node.path).join('') || '/'
  }

  innermost<K extends 'cache' | 'token' | 'cors'>(shortcut: K): Node[K] | undefined {
    return this.chain.findLast((node) => node[shortcut] !== undefined)?.[shortcut]
  }
}

export interface Definition {
  node: Node
  /** Any method is `undefined`. */
  methods: readonly string[] | undefined
  target: Target
  miss: boolean
}

/** Everything that a router has been told. Tables are compiled from it. */
export class Definitions {
  readonly root = new Node(undefined, '')
  readonly routes = new Set<Definition>()
  readonly applications = new Map<string, Node>()
  readonly registry = new Registry()
  readonly caches: RouteCaches
  readonly tokenDefaults: FormTokenOptions | undefined
  /** Whether there is a container. */
  readonly injects: boolean
  /** The group whose callback is running. Calls on the router go to it, as they must when the router is a facade. */
  open = this.root
  /** Goes up with every change. */
  version = 0

  constructor({ cache, token, container }: RouterOptions) {
    this.caches = new RouteCaches(cache)
    this.tokenDefaults = token
    this.injects = container !== undefined
  }
}
