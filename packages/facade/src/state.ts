import type { AsyncLocalStorage } from 'node:async_hooks'
import type { Container, Scope } from '@onionkit/container'
import type { Mock } from './mock.js'

const STATE = Symbol.for('onionkit.facade.state')

interface State {
  /** Oldest first. The last is the current one. */
  apps: Container[]
  /** Made by the first scope that is entered, since on Node 20 it slows every promise from then on. */
  storage: AsyncLocalStorage<Scope> | undefined
  mocks: Mock[]
  /** Whether anything has ever been mocked, which is to say that this is a test. */
  mocked: boolean
}

/** What every copy of this package in the process shares. */
export function state(): State {
  const holder = globalThis as { [STATE]?: State }
  holder[STATE] ??= { apps: [], storage: undefined, mocks: [], mocked: false }
  return holder[STATE]
}
