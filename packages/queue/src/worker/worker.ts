import type { Emitter, Listener, QueueEvents, Stopped, StopReason } from '../events.js'
import type { Connection } from '../options.js'
import { logLines } from './log-lines.js'
import { apart, Loop } from './loop.js'
import { graceMs, type WorkSettings } from './options.js'
import { Runner, type RunnerSettings } from './runner.js'
import { exitSoon, onShutdown } from './signals.js'
import { linkToSupervisor } from './supervisor-link.js'

export interface StopOptions {
  /** Seconds that running jobs get to finish. Default: the worker's `grace`. */
  grace?: number
}

export interface Worker {
  /** Resolves when the worker has stopped, for whatever reason. */
  readonly stopped: Promise<Stopped>
  /** Gives the function that stops listening. */
  on<Name extends keyof QueueEvents>(event: Name, listener: Listener<Name>): () => void
  /** Starts no more jobs, and resolves when the running ones have ended. A job that calls it must not await it. */
  stop(options?: StopOptions): Promise<void>
}

/** Errors that waiting will not mend. */
const FATAL = ['E_PEER_MISSING', 'E_QUEUE_TABLE', 'E_DB_CLOSED']

export class RunningWorker implements Worker {
  readonly stopped: Promise<Stopped>
  readonly runner: Runner
  readonly settings: WorkSettings
  /** Resolves when the worker is at work, and rejects if it never can be. */
  readonly started: Promise<void>
  reason: StopReason | undefined
  readonly #events: Emitter
  readonly #loop: Loop
  readonly #drains: Promise<void>[] = []

  constructor(connection: Connection, settings: WorkSettings, own: Pick<RunnerSettings, 'find' | 'inline'>) {
    const { driver } = connection
    const supervisor = linkToSupervisor(connection.name, () => this.#stop('signal'))
    this.settings = settings
    this.#events = connection.events.child()
    this.runner = new Runner(
      { ...connection, events: this.#events },
      {
        find: (name) => settings.jobs.get(name) ?? own.find(name),
        inline: own.inline,
        defaults: settings.defaults,
        supervisor,
        // Only the end of the process ends such a job, and only a supervisor starts another.
        onAbandoned: () => supervisor && this.#stop('stuck', graceMs(Infinity)),
      },
    )
    // Nobody is waiting for a worker that stops by itself, so its jobs get the whole of their time.
    this.#loop = new Loop(driver, this.runner, settings, (reason) => this.#stop(reason, graceMs(Infinity)))
    if (settings.log) logLines(this.#events, settings.log)
    const onSignal = (now: boolean) => {
      this.#stop('signal', now ? 0 : undefined)
      return this.stopped
    }
    const unlisten = settings.signals || supervisor ? onShutdown(onSignal) : undefined

    // In the caller's context: on SQLite, a query from outside would wait for the caller's transaction.
    this.started = this.#loop.checkRestart().catch((error) => {
      if (FATAL.includes(error.code)) throw error
      this.runner.reportOutage(error)
    })
    const work = async () => {
      await Promise.all(supervisor?.takeOrphans().map((orphan) => this.runner.adopt(orphan)) ?? [])
      await this.#loop.run()
      await Promise.all(this.#drains)
    }
    const finish = () => {
      unlisten?.()
      supervisor?.close()
      if (supervisor && this.reason) exitSoon(this.#result().exitCode)
      return this.#result()
    }
    this.stopped = this.started.then(() => apart(driver, work)).then(finish, finish)
  }

  on<Name extends keyof QueueEvents>(event: Name, listener: Listener<Name>): () => void {
    return this.#events.on(event, listener)
  }

  async stop({ grace }: StopOptions = {}): Promise<void> {
    this.#stop('stop', grace === undefined ? undefined : graceMs(grace))
    await this.stopped
  }

  /** A later call can only shorten the grace period. */
  #stop(reason: StopReason, ms = this.settings.graceMs): void {
    const isFirst = this.reason === undefined
    this.reason ??= reason
    this.#loop.end()
    this.#drains.push(this.runner.drain(ms))
    if (isFirst) this.#events.emit('stopping', this.#result())
  }

  #result(): Stopped {
    return { reason: this.reason ?? 'stop', exitCode: this.reason === 'memory' ? 12 : 0 }
  }
}
