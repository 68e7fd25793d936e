import type { ServerResponse } from 'node:http'
import type { Context } from 'koa'

/**
 * Holds back the end of the response for one more save. Middleware further out, such as an error page with a form,
 * may use the session after ours has returned.
 */
export function saveBeforeEnd(ctx: Context, save: () => Promise<void> | undefined): void {
  const { res } = ctx
  const end = res.end as (...args: unknown[]) => ServerResponse
  let ending = false

  function fail(error: unknown, args: unknown[]): void {
    ctx.app.emit('error', error, ctx)
    if (res.headersSent) return void end.apply(res, args)
    for (const name of res.getHeaderNames()) if (/^(content-|location$|etag$)/.test(name)) res.removeHeader(name)
    ctx.status = 500
    res.setHeader('Content-Type', 'text/plain; charset=utf-8')
    end.call(res, 'Internal Server Error')
  }

  res.end = ((...args: unknown[]) => {
    const saving = ending ? undefined : save()
    ending = true
    if (!saving) return end.apply(res, args)
    saving
      .then(
        () => end.apply(res, args),
        (error) => fail(error, args),
      )
      .catch((error) => res.destroy(error))
    return res
  }) as ServerResponse['end']
}
