import { type ChildProcess, spawn } from 'node:child_process'
import { checkOptionNames, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { checkHook, timerMs } from '../checks.js'
import { Emitter } from '../events.js'
import { Bell } from './bell.js'
import { WIND_DOWN_MS } from './call.js'
import { logLine } from './log-lines.js'
import { DEFAULT_GRACE, graceMs } from './options.js'
import { onShutdown } from './signals.js'
import { type Orphan, type Report, SUPERVISED } from './supervisor-link.js'

export interface SuperviseOptions {
  /** What to give Node, after this process's own Node flags: a program that calls `queue.work()`, and its arguments. */
  args: readonly string[]
  cwd?: string
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>
  /** The worker's grace period, in seconds. A child that outlasts it by 10 s when stopping is killed. Default: 25. */
  grace?: number
  /** Stop on SIGTERM and SIGINT, as a worker does. Default: true. */
  signals?: boolean
  /** Gets a line when a child ends or is killed. The child's own output goes to this process's. */
  log?: (line: string) => unknown
}

export interface Supervisor {
  /** Resolves when the last child has ended. */
  readonly stopped: Promise<void>
  /** Lets the child finish its running jobs, and starts no other. */
  stop(): Promise<void>
}

/** A child that can run its timers gives up on a job sooner than this, and is not killed. */
const OVERRUN_MS = WIND_DOWN_MS + 1000
const STOP_MARGIN_MS = 10_000
const STEADY_MS = 10_000

/** Kills the child when a job outlasts its time limit. Gives the function that ends the watch and lists what it left. */
function watchJobs(child: ChildProcess, say: (what: string, details: string) => void): () => Orphan[] {
  const running = new Map<string, { orphan: Orphan; timer: NodeJS.Timeout }>()
  let killed = false
  function kill(orphan: Orphan) {
    if (killed || !running.has(orphan.claim.id)) return
    killed = orphan.overran = true
    say('killing', `worker ${child.pid}: ${orphan.claim.name} ${orphan.claim.id} is past its time limit`)
    child.kill('SIGKILL')
  }
  child.on('message', (report: Report | null) => {
    if (report?.onionkitQueue === 'started') {
      const { orphan, limitMs } = report
      // If it was this process that stood still, the report of the job's end is waiting to be read.
      const timer = setTimeout(() => setImmediate(kill, orphan), timerMs(limitMs + OVERRUN_MS))
      running.set(orphan.claim.id, { orphan, timer })
    } else if (report?.onionkitQueue === 'ended') {
      clearTimeout(running.get(report.id)?.timer)
      running.delete(report.id)
    }
  })
  return () => {
    for (const { timer } of running.values()) clearTimeout(timer)
    // After a crash nobody knows which job caused it, so each must lose a try, as its lease ends.
    return killed ? [...running.values()].map(({ orphan }) => orphan) : []
  }
}

/** Runs a worker in a child process, starts another whenever it ends, and kills one that a job has blocked. */
export function superviseWorker(options: SuperviseOptions): Supervisor {
  checkOptionNames('superviseWorker()', options, ['args', 'cwd', 'env', 'grace', 'signals', 'log'])
  const { args, cwd, env, grace = DEFAULT_GRACE, signals = true } = options
  if (!Array.isArray(args) || args.length === 0 || args.some((arg) => typeof arg !== 'string')) {
    throw invalidOption('args', 'a list of strings that starts with a program', args)
  }
  const killAfterMs = timerMs(graceMs(grace) + STOP_MARGIN_MS)
  const log = checkHook('log', options.log)
  const { report } = new Emitter((error) => process.emitWarning(error))
  const say = (what: string, details: string) => void (async () => log?.(logLine(what, details)))().catch(report)
  const bell = new Bell()
  let child: ChildProcess | undefined
  let killTimer: NodeJS.Timeout | undefined

  async function runChild(orphans: Orphan[]): Promise<Orphan[]> {
    const current = spawn(process.execPath, [...process.execArgv, ...args], {
      cwd,
      env: { ...process.env, ...env, [SUPERVISED]: JSON.stringify(orphans) },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    })
    child = current
    const endWatch = watchJobs(current, say)
    current.on('error', (cause) => report(new OnionkitError('E_WORKER_START', `Cannot run a worker: ${cause.message}`)))
    const ending = await new Promise((resolve) =>
      current.on('close', (code, signal) => resolve(signal ?? `code ${code}`)),
    )
    say('exited', `worker ${current.pid} with ${ending}`)
    return endWatch()
  }

  async function supervise(): Promise<void> {
    let orphans: Orphan[] = []
    let pauseMs = 0
    while (!killTimer) {
      const startedAt = performance.now()
      orphans = await runChild(orphans)
      // A program that cannot start is tried ever more slowly. One that the supervisor killed has started.
      const isSteady = orphans.length > 0 || performance.now() - startedAt > STEADY_MS
      pauseMs = isSteady || child?.exitCode === 0 || child?.exitCode === 12 ? 100 : Math.min(pauseMs * 2 || 100, 5000)
      await bell.sleep(pauseMs)
    }
    clearTimeout(killTimer)
    unlisten?.()
  }

  function stop(now = false): Promise<void> {
    if (!killTimer || now) child?.kill('SIGTERM')
    killTimer ??= setTimeout(() => child?.kill('SIGKILL'), killAfterMs)
    bell.ring()
    return stopped
  }

  const unlisten = signals ? onShutdown(stop) : undefined
  const stopped = supervise()
  return { stopped, stop: () => stop() }
}
