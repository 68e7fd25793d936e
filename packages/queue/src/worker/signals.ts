/** Resolves when it has stopped. `now` asks it to skip what is left of the grace period. */
type Stop = (now: boolean) => Promise<unknown>

interface Shared {
  stops: Set<Stop>
  listener(signal: NodeJS.Signals): void
}

const SIGNALS = ['SIGTERM', 'SIGINT'] as const
const KEY = Symbol.for('onionkit.queue.signals')
/** One Ctrl-C arrives twice when npm or a supervisor passes it on. */
const ECHO_MS = 1000
const EXIT_AFTER_MS = 1000

/** Lets the program end by itself, and ends it if a server or a pool keeps it alive. */
export function exitSoon(exitCode: number): void {
  if (exitCode !== 0) process.exitCode ??= exitCode
  setTimeout(() => process.exit(), EXIT_AFTER_MS).unref()
}

function listen(): Shared {
  const stops = new Set<Stop>()
  let firstAt: number | undefined
  function listener(signal: NodeJS.Signals) {
    // Listening has taken away Node's default, which is to exit. A program that listens too has taken charge.
    const alone = process.listenerCount(signal) === 1
    firstAt ??= performance.now()
    const now = performance.now() - firstAt > ECHO_MS
    void Promise.all([...stops].map((stop) => stop(now))).then(() => alone && exitSoon(0))
  }
  // First in line, so that the program's `once` listeners are still there to be counted.
  for (const signal of SIGNALS) process.prependListener(signal, listener)
  return { stops, listener }
}

/** Calls `stop` on SIGTERM and SIGINT. Gives the function that stops listening. */
export function onShutdown(stop: Stop): () => void {
  const holder = globalThis as { [KEY]?: Shared | undefined }
  holder[KEY] ??= listen()
  const { stops, listener } = holder[KEY]
  stops.add(stop)
  return () => {
    if (!stops.delete(stop) || stops.size > 0) return
    for (const signal of SIGNALS) process.off(signal, listener)
    holder[KEY] = undefined
  }
}
