// Resolving beside awilix and inversify, per CPU second. Each library has a process to itself, so that its garbage
// slows no other. They take turns in short rounds, and the median round counts.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { asClass, createContainer } from 'awilix'
import { Container as Inversify } from 'inversify'
import { Container } from 'onionkit/container'

const ROUNDS = 15
const ROUND_MS = 100

class Clock {}
class Repo {
  static inject = [Clock]
  constructor(clock) {
    this.clock = clock
  }
}
class Mailer {
  static inject = [Clock]
  constructor(clock) {
    this.clock = clock
  }
}
class Signup {
  static inject = [Repo, Mailer]
  constructor(repo, mailer) {
    this.repo = repo
    this.mailer = mailer
  }
}

// In each library the clock is shared when the rest is per-request; otherwise all four have one lifetime.
function onionkit(lifetime) {
  const container = new Container().bind(Clock, { lifetime: lifetime === 'request' ? 'shared' : lifetime })
  container.bind(Repo, { lifetime }).bind(Mailer, { lifetime }).bind('signup', Signup, { lifetime })
  return lifetime === 'request' ? () => container.createScope().make('signup') : () => container.make('signup')
}

function awilix(kind) {
  const lifetime = { shared: 'SINGLETON', transient: 'TRANSIENT', request: 'SCOPED' }[kind]
  const container = createContainer({ injectionMode: 'CLASSIC' }).register({
    clock: asClass(Clock, { lifetime: kind === 'request' ? 'SINGLETON' : lifetime }),
    repo: asClass(Repo, { lifetime }),
    mailer: asClass(Mailer, { lifetime }),
    signup: asClass(Signup, { lifetime }),
  })
  return kind === 'request' ? () => container.createScope().resolve('signup') : () => container.resolve('signup')
}

// Inversify's own request scope lasts for one `get`. One that lasts for a request is a child container.
function inversify(kind, options) {
  const container = new Inversify(options)
  const scope = kind === 'transient' ? 'inTransientScope' : 'inSingletonScope'
  container
    .bind(Clock)
    .toResolvedValue(() => new Clock())
    [scope]()
  function bindRest(target) {
    const bind = (key, make, needs) => target.bind(key).toResolvedValue(make, needs)[scope]()
    bind(Repo, (clock) => new Repo(clock), [Clock])
    bind(Mailer, (clock) => new Mailer(clock), [Clock])
    bind('signup', (repo, mailer) => new Signup(repo, mailer), [Repo, Mailer])
    return target
  }
  if (kind === 'request') return () => bindRest(new Inversify({ ...options, parent: container })).get('signup')
  bindRest(container)
  return () => container.get('signup')
}

function perSecond(resolve) {
  const [start, cpu] = [performance.now(), process.cpuUsage()]
  let count = 0
  let last
  for (let batch = 10; performance.now() - start < ROUND_MS; batch = Math.min(batch * 2, 10_000)) {
    for (let i = 0; i < batch; i++) last = resolve()
    count += batch
  }
  assert(last.mailer.clock instanceof Clock)
  const { user, system } = process.cpuUsage(cpu)
  return (count * 1e6) / (user + system)
}

const libraries = { onionkit, awilix, inversify, 'inversify, jit': (kind) => inversify(kind, { jitless: false }) }
const cases = { shared: 'shared service', transient: 'transient graph of 5', request: 'per-request graph of 3' }

function serve(setUp) {
  const resolvers = {}
  for (const lifetime of Object.keys(cases)) {
    const resolve = setUp(lifetime)
    const [first, second] = [resolve(), resolve()]
    assert.equal(first === second, lifetime === 'shared')
    assert.equal(first.repo.clock === second.mailer.clock, lifetime !== 'transient')
    resolvers[lifetime] = resolve
  }
  process.on('message', (lifetime) => process.send(perSecond(resolvers[lifetime])))
}

async function compare() {
  const names = Object.keys(libraries)
  const children = names.map((name) => fork(fileURLToPath(import.meta.url), [name]))
  for (const child of children) child.on('exit', (code) => assert.equal(code, 0))
  for (const [lifetime, title] of Object.entries(cases)) {
    const rates = names.map(() => [])
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, child] of children.entries()) {
        child.send(lifetime)
        const [rate] = await once(child, 'message')
        rates[index].push(rate)
      }
    }
    const medians = rates.map((list) => list.sort((a, b) => a - b)[ROUNDS >> 1])
    console.log(title)
    for (const [index, name] of names.entries()) {
      const ratio = index > 0 ? `  onionkit is ${(medians[0] / medians[index]).toFixed(2)} times as fast` : ''
      console.log(`  ${name.padEnd(15)}${(medians[index] / 1e6).toFixed(3).padStart(8)} million/s${ratio}`)
    }
  }
  for (const child of children) child.disconnect()
}

if (process.send && libraries[process.argv[2]]) serve(libraries[process.argv[2]])
else await compare()
