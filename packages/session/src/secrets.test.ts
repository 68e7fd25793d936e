import { expect, it, onTestFinished, vi } from 'vitest'
import { Secrets } from './secrets.js'

it('remembers a genuine cookie with its signature only, and not without bound', () => {
  const secrets = new Secrets('id', ['secret'])
  const open = (value) => secrets.open(value, secrets.sign(value))
  const first = open('abc')
  expect(open('abc')).toBe(first)
  expect(secrets.open('abc', secrets.sign('abd'))).toBeUndefined()

  for (let count = 0; count < 600; count++) open(String(count).padEnd(4000, 'x'))
  expect(open('abc')).not.toBe(first)
  expect(open('abc')).toEqual({ text: 'abc', stale: false })
})

it('lets go of the cookies of past minutes as new ones arrive', () => {
  vi.useFakeTimers()
  onTestFinished(() => vi.useRealTimers())
  const secrets = new Secrets('id', ['secret'])
  const open = (value) => secrets.open(value, secrets.sign(value))
  const first = open('abc')
  vi.advanceTimersByTime(59_000)
  open('second')
  expect(open('abc')).toBe(first)

  vi.advanceTimersByTime(2000)
  const third = open('third')
  expect(open('abc')).not.toBe(first)
  expect(open('third')).toBe(third)
})
