import type { Context } from 'koa'

const TAGS = Symbol.for('onionkit.cache.tags')

type Tagged = Context & { [TAGS]?: string[] }

export function addTags(ctx: Tagged, tags: string[]): void {
  ctx[TAGS] = [...tagsAddedTo(ctx), ...tags]
}

export function tagsAddedTo(ctx: Tagged): string[] {
  return ctx[TAGS] ?? []
}
