// Requests per CPU second, beside the usual packages. Arguments pick the rows whose names contain them.
import { duel } from './http/duel.js'

const DUELS = [
  ['our stack on Koa', "Koa's usual stack", 1.5],
  ['our stack on Express', "Express's usual stack", 2],
  ['our cache on Koa', 'koa-cash', 1],
  ['our cache, second in line', 'koa-cash, second in line', 1],
  ['our cache on Express', 'apicache', 1],
  ['our stack on Koa', 'bare Koa'],
  ['our stack on Express', 'bare Express'],
  ['a pass-through adapter', 'bare Express'],
  ['the request scope', 'bare Koa'],
  ['our cache on Redis', 'bare Koa'],
]

const wanted = process.argv.slice(2)
for (const [ours, other, target] of DUELS) {
  const title = `${ours} / ${other}`
  if (wanted.length > 0 && !wanted.some((word) => title.includes(word))) continue
  const { rates, ratio, low, high } = await duel(ours, other)
  const verdict = target ? `, target ${target}: ${ratio >= target ? 'met' : 'MISSED'}` : ''
  const spread = `${low.toFixed(2)} to ${high.toFixed(2)}; ${rates.map(Math.round).join(' against ')}`
  console.log(`${title.padEnd(54)} ${ratio.toFixed(2)} (${spread})${verdict}`)
}
