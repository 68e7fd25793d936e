import { invalidOption } from '@onionkit/core/internal'
import { type Definition, type Definitions, Node } from './definitions.js'
import { invalidRoute, show, unknownAction } from './errors.js'
import { checkFullPath, toPath } from './paths.js'
import { Rule } from './rule.js'
import { isController, toTarget } from './target.js'
import type { Names } from './types.js'
import { isPlain, labelOf, methodsOf, namesIn } from './values.js'

/** In matching order. `:` stands for the id. */
const ACTIONS: Record<string, [methods: string[], path: string]> = {
  index: [['GET'], ''],
  create: [['GET'], '/create'],
  save: [['POST'], ''],
  read: [['GET'], '/:'],
  edit: [['GET'], '/:/edit'],
  update: [['PUT', 'PATCH'], '/:'],
  delete: [['DELETE'], '/:'],
}
const NAMES = Object.keys(ACTIONS)

/** The last segment of `admin/blog` is the resource's name. */
const nameOf = (level: string) => level.slice(level.lastIndexOf('/') + 1)

/** The routes of a controller's `index`, `create`, `save`, `read`, `edit`, `update` and `delete`. */
export class Resource extends Rule {
  readonly #controller: object
  /** The parents, and then the resource itself. */
  readonly #levels: string[]
  readonly #routes = new Map<string, Definition>()
  readonly #vars = new Map<string, string>()

  constructor(definitions: Definitions, parent: Node, name: string, controller: unknown) {
    const node = new Node(parent, '')
    super(definitions, node)
    this.#levels = typeof name === 'string' ? name.replace(/^\/+|\/+$/g, '').split(/\.(?!.*\/)/) : ['']
    if (this.#levels.includes('')) throw invalidRoute(`A resource needs a name such as "blog"; got ${show(name)}.`)
    if (!isController(controller))
      throw invalidRoute(`The resource "${name}" needs a controller; got ${show(controller)}.`)
    this.#controller = controller
    const present = methodsOf(controller)
    for (const [action, [methods]] of Object.entries(ACTIONS)) {
      if (!present.includes(action)) continue
      const target = toTarget([controller, action], name, definitions.injects)
      this.#routes.set(action, {
        node: Object.assign(new Node(node, ''), { name: action }),
        methods,
        target,
        miss: false,
      })
    }
    if (this.#routes.size === 0) throw unknownAction(labelOf(controller), NAMES.join('|'), 'a resource', present)
    this.name(
      this.#levels
        .join('.')
        .replace(/[:<[][^/]*\//g, '')
        .replaceAll('/', '.'),
    ).vars({})
    for (const route of this.#routes.values()) definitions.routes.add(route)
  }

  /** The start of the routes' names: `'posts'` gives `posts.index`. Default: the resource's name. */
  override name(name: string): this {
    super.name(name)
    if (!name.endsWith('.')) super.name(`${name}.`)
    return this
  }

  /** Keeps these actions alone. */
  only(actions: Names): this {
    const kept = this.#actionsIn('only', actions)
    const lacking = kept.find((action) => !this.#routes.has(action))
    if (lacking) throw unknownAction(labelOf(this.#controller), lacking, 'only()', methodsOf(this.#controller))
    return this.except(NAMES.filter((action) => !kept.includes(action)))
  }

  /** Leaves these actions out. */
  except(actions: Names): this {
    const dropped = this.#actionsIn('except', actions)
    this.edit()
    for (const [action, route] of this.#routes) if (dropped.includes(action)) this.definitions.routes.delete(route)
    return this
  }

  /** Renames parameters, by resource: `{ blog: 'slug' }`. Default: `id`, and `blog_id` for a parent. */
  vars(vars: Readonly<Record<string, string>>): this {
    const names = this.#levels.map(nameOf)
    const fits = ([key, value]: [string, unknown]) => names.includes(key) && /^[a-z_$][\w$]*$/i.test(value as string)
    if (!isPlain(vars) || !Object.entries(vars).every(fits)) {
      throw invalidOption('vars', `a map from ${names.join(' or ')} to the name of a parameter`, vars)
    }
    for (const [name, parameter] of Object.entries(vars)) this.#vars.set(name, parameter)
    const parents = this.#levels.slice(0, -1).map((level) => {
      const name = nameOf(level)
      return `${level}/:${this.#vars.get(name) ?? `${name.replaceAll('-', '_')}_id`}`
    })
    this.edit().path = toPath([...parents, this.#levels.at(-1)].join('/'))
    const id = this.#vars.get(names.at(-1) as string) ?? 'id'
    for (const [action, { node }] of this.#routes) {
      node.path = ACTIONS[action]?.[1].replace(':', () => `:${id}`) ?? ''
      checkFullPath(node.fullPath)
    }
    return this
  }

  #actionsIn(option: string, actions: Names): string[] {
    const names = namesIn(option, actions)
    const unknown = names.find((name) => !NAMES.includes(name))
    if (unknown) throw unknownAction('A resource', unknown, `${option}()`, NAMES)
    return names
  }
}
