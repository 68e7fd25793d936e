import { checkCalled, checkContext } from '@onionkit/core/internal'
import type { Context, Next } from 'koa'
import { Renderer, type ViewsOptions } from './renderer.js'

export interface Views {
  (ctx: Context, next: Next): Promise<void>
  /** Renders to a string, outside a request too. With `ctx`, the template also sees that request's variables. */
  render(name: string, variables?: object, ctx?: Context): Promise<string>
}

const RENDERER = Symbol.for('onionkit.views')

type Holder = { [RENDERER]?: Renderer }

let unconfigured: { cwd: string; renderer: Renderer } | undefined

/** The renderer of the nearest `views()`, or else one with the default options. */
export function rendererOf(ctx: Context): Renderer {
  const mounted = (ctx as Holder)[RENDERER]
  if (mounted) return mounted
  const cwd = process.cwd()
  if (unconfigured?.cwd !== cwd) unconfigured = { cwd, renderer: new Renderer({}) }
  return unconfigured.renderer
}

/** Says where `view()` finds its templates and how it renders them, for the requests that pass through. */
export function views(options: ViewsOptions = {}): Views {
  checkCalled('views()', options)
  const renderer = new Renderer(options)

  function useViews(ctx: Context, next: Next): Promise<void> {
    checkContext(ctx, 'views()')
    const holder = ctx as Holder
    const outer = holder[RENDERER]
    holder[RENDERER] = renderer
    if (!outer) return next()
    // An outer error page comes from the outer folder.
    return next().finally(() => {
      holder[RENDERER] = outer
    })
  }
  const render: Views['render'] = (name, variables = {}, ctx) => renderer.renderFile(name, variables, ctx)
  return Object.assign(useViews, { render })
}
