// Triggering beside emittery. Each case takes turns in short rounds, and the median round counts.
import assert from 'node:assert/strict'
import Emittery from 'emittery'
import { Events } from 'onionkit/events'

const ROUNDS = 9
const ROUND_MS = 100

let heard = 0
const plain = () => () => void heard++
const waiting = () => async () => void heard++

const cases = [
  { title: 'no listener', exact: 0 },
  { title: '1 listener', exact: 1 },
  { title: '10 listeners', exact: 10 },
  { title: '10 async listeners', exact: 10, listener: waiting },
  { title: '3 listeners and 1 for every event', exact: 3, any: 1 },
]

async function perSecond(trigger, listeners) {
  const start = performance.now()
  let count = 0
  heard = 0
  while (performance.now() - start < ROUND_MS) {
    for (let i = 0; i < 500; i++) await trigger()
    count += 500
  }
  assert.equal(heard, count * listeners)
  return (count * 1000) / (performance.now() - start)
}

for (const { title, exact, any = 0, listener = plain } of cases) {
  const [events, emittery, user] = [new Events(), new Emittery(), { id: 1 }]
  for (let i = 0; i < exact; i++) {
    events.listen('user.login', listener())
    emittery.on('user.login', listener())
  }
  if (any) {
    events.listen('*', listener())
    emittery.onAny(listener())
  }
  const runs = Object.entries({
    onionkit: () => events.trigger('user.login', user),
    'emittery emit': () => emittery.emit('user.login', user),
    'emittery emitSerial': () => emittery.emitSerial('user.login', user),
  }).map(([name, trigger]) => ({ name, trigger, rates: [] }))
  for (let round = 0; round < ROUNDS; round++) {
    for (const run of runs) run.rates.push(await perSecond(run.trigger, exact + any))
  }
  const medians = runs.map(({ rates }) => rates.sort((a, b) => a - b)[ROUNDS >> 1])
  console.log(title)
  for (const [index, { name }] of runs.entries()) {
    const ratio = index > 0 ? `  onionkit is ${(medians[0] / medians[index]).toFixed(2)} times as fast` : ''
    console.log(`  ${name.padEnd(20)}${(medians[index] / 1e6).toFixed(2).padStart(8)} million/s${ratio}`)
  }
}
