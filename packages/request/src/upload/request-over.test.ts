import { expect, test, vi } from 'vitest'
import { requestOver } from './request-over.js'

const clock = vi.hoisted(() => ({ waited: 0 }))
vi.mock('node:timers/promises', () => ({
  setTimeout: async (ms) => {
    clock.waited += ms
  },
}))

test('a handler that never returns keeps its uploads for five minutes after the client has left', async () => {
  await requestOver({ req: { socket: { destroyed: true } }, res: {} }, new Promise(() => {}))
  expect(clock.waited).toBe(300_000)
})
