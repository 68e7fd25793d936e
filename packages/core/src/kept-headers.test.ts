import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { keepHeader, keepVary } from './kept-headers.js'

describe.each(hosts)('$name', (host) => {
  async function reply(handler) {
    function keep(ctx, next) {
      ctx.set('Vary', 'Accept')
      keepVary(ctx, 'Origin, Cookie')
      keepHeader(ctx, 'X-Kept', 'first')
      keepHeader(ctx, 'X-Kept', 'last')
      return next()
    }
    return (await host.serve({ use: [keep], handler })).request('/')
  }

  test.each([
    ['origin, X-A', 'Accept, Origin, Cookie, X-A'],
    [['X-A', 'X-B'], 'Accept, Origin, Cookie, X-A, X-B'],
    ['*', '*'],
  ])('setting Vary to %j adds to it at once', async (value, expected) => {
    const { headers, text } = await reply((ctx) => {
      ctx.set('Vary', value)
      ctx.body = ctx.response.get('Vary')
    })
    expect([text, headers.vary]).toEqual([expected, expected])
  })

  test('a Vary given to writeHead is merged', async () => {
    const { headers } = await reply((ctx) => {
      ctx.respond = false
      ctx.res.writeHead(200, { vary: 'X-A' }).end()
    })
    expect(headers.vary).toBe('Accept, Origin, Cookie, X-A')
  })

  test('an error response has the last kept value', async () => {
    const { status, headers } = await reply((ctx) => ctx.throw(409))
    expect([status, headers['x-kept'], headers.vary]).toEqual([409, 'last', 'Accept, Origin, Cookie'])
  })

  test('a success may drop a kept header', async () => {
    const { headers } = await reply((ctx) => {
      ctx.remove('X-Kept')
      ctx.body = 'ok'
    })
    expect(headers['x-kept']).toBeUndefined()
  })
})
