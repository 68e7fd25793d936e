import type { Name } from './name.js'
import type { Writer } from './source.js'

export interface Request extends Name {
  api: boolean
  plain: boolean
}

export interface Kind {
  description: string
  template(writer: Writer, request: Request): string
  /** The usual file that registers it, without its extension, and what that file exports. */
  file: string
  entry(writer: Writer, request: Request): string
  note?(request: Request): string
}

const block = (...members: string[]) => `{\n${members.join('\n\n').replace(/^(?=.)/gm, '  ')}\n}`
const method = (doc: string, head: string, body: string) => `/** ${doc} */\n${head} {${body && `\n  ${body}\n`}}`

const ACTIONS = [
  ['index', 'GET: the list.'],
  ['create', 'GET create: the form for a new one.'],
  ['save', 'POST: stores a new one.'],
  ['read', 'GET :id: shows one.'],
  ['edit', 'GET :id/edit: the form that changes one.'],
  ['update', 'PUT or PATCH :id: stores the changes.'],
  ['delete', 'DELETE :id: removes one.'],
] as const

function controller({ type }: Writer, { api, plain }: Request): string {
  if (plain) return block('// Each method is an action. It gets the context, and what it returns is sent.')
  const actions = ACTIONS.filter(([name]) => !api || (name !== 'create' && name !== 'edit'))
  return block(
    ...actions.map(([name, doc]) =>
      doc.includes(':id')
        ? method(
            doc,
            `${name}(ctx${type('RouteContext', 'routing')})`,
            `return { action: '${name}', id: ctx.params.id }`,
          )
        : method(doc, `${name}()`, `return { action: '${name}' }`),
    ),
  )
}

/** Each is also the name of the folder that its classes go in, as in ThinkPHP. */
export const KINDS: Record<string, Kind> = {
  controller: {
    description: 'Create a controller with the seven resource actions',
    template: controller,
    file: 'route/app',
    entry({ type }, { className, slug, plain }) {
      const call = plain ? `get('${slug}', [${className}, 'index'])` : `resource('${slug}', ${className})`
      return `(route${type('Router', 'routing')}) => ${block(`route.${call}`)}`
    },
    note: ({ plain }) => (plain ? 'That route needs an index method.' : ''),
  },
  event: {
    description: 'Create an event class',
    template: ({ type, typed }) =>
      block(
        ...(typed ? ['readonly data: unknown'] : []),
        method(
          'Listeners get this object.',
          `constructor(data${typed ? '?' : ''}${type('unknown')})`,
          'this.data = data',
        ),
      ),
    file: 'app/event',
    entry: (_, { className }) => `{ bind: { ${className} } }`,
    note: ({ className }) => `Listeners can then use its name. Fire it with: await event(new ${className}(data))`,
  },
  listener: {
    description: 'Create an event listener',
    template: ({ type }) =>
      block(
        method('It may be async. Returning false stops the later listeners.', `handle(_event${type('unknown')})`, ''),
      ),
    file: 'app/event',
    entry: (_, { className }) => `{ listen: { EventName: [${className}] } }`,
    note: () => "Put your event's name in place of EventName.",
  },
  middleware: {
    description: 'Create a middleware class',
    template: ({ type }) =>
      block(
        method(
          'Code before `next` runs on the way in, and code after it on the way out. Return a response to answer.',
          `async handle(_ctx${type('RouteContext', 'routing')}, next${type('() => Promise<unknown>')})`,
          'await next()',
        ),
      ),
    file: 'app/middleware',
    entry: (_, { className }) => `[${className}]`,
    note: ({ className }) => `That runs it for every request. For one route, add .middleware(${className}) to it.`,
  },
  service: {
    description: 'Create a service',
    template: ({ use }) =>
      `extends ${use('Service', 'app')} ${block(
        method('Binds what the service provides, with `this.app.bind`.', 'register()', ''),
        method('Runs when every service has registered. It may be async.', 'boot()', ''),
      )}`,
    file: 'app/service',
    entry: (_, { className }) => `[${className}]`,
  },
  subscribe: {
    description: 'Create an event subscriber',
    template: ({ type }, { slug }) =>
      block(
        `eventPrefix = '${slug}.'`,
        method(
          `Hears "${slug}.created". Each onXxx method is a listener.`,
          `onCreated(_payload${type('unknown')})`,
          '',
        ),
      ),
    file: 'app/event',
    entry: (_, { className }) => `{ subscribe: [${className}] }`,
  },
}
