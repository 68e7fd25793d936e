import type { Context } from 'koa'

/** For a 206. Compression middleware would gzip the part and leave its Content-Range, unless told `no-transform`. */
export function forbidCompression({ req, res }: Pick<Context, 'req' | 'res'>): void {
  if ((req.headers['accept-encoding'] ?? 'identity') === 'identity') return
  res.setHeader('Cache-Control', [res.getHeader('cache-control') ?? [], 'no-transform'].flat().join(', '))
}
