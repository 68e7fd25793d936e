import { Server } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { SIGNALS } from '../process/lifetime.js'

const WAIT_MS = 1000

/** For a module that awaits its server, and would otherwise never finish loading. */
function pretendToListen(server: Server, args: unknown[]): void {
  const callback = args.at(-1)
  server.address = () => ({ address: '127.0.0.1', family: 'IPv4', port: 0 })
  if (typeof callback === 'function') server.once('listening', callback as () => void)
  server.emit('listening')
}

function closeAtOnce(this: Server, callback?: () => void): Server {
  if (callback) this.once('close', callback)
  process.nextTick(() => this.emit('close'))
  return this
}

/** Loads a module whose calls of `listen` open no port, so that the app may come from the file that serves it. */
export async function withServersHeld<T>(load: () => Promise<T>): Promise<T> {
  const { listen } = Server.prototype
  const before = SIGNALS.flatMap((name) => process.listeners(name))
  const timers: NodeJS.Timeout[] = []
  Server.prototype.listen = function (this: Server, ...args: unknown[]) {
    // Only HTTP servers have this. Others, such as a tunnel to the database, may be something that the app needs.
    if (!('setTimeout' in this)) return Reflect.apply(listen, this, args)
    timers.push(setTimeout(pretendToListen, WAIT_MS, this, args))
    return Object.assign(this, { close: closeAtOnce })
  }
  try {
    return await load()
  } finally {
    // `ready.then(listen)` may be next in line.
    await setImmediate()
    Server.prototype.listen = listen
    for (const timer of timers) clearTimeout(timer)
    // The server's shutdown would close the app under a command that is still finishing its work.
    for (const name of timers.length > 0 ? SIGNALS : []) {
      for (const listener of process.listeners(name)) if (!before.includes(listener)) process.off(name, listener)
    }
  }
}
