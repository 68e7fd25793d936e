import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Splitter } from './splitter.js'

/** The parts, and all the pieces joined again, when the body arrives in chunks of these sizes. */
function split(body: string, sizes: number[]) {
  const splitter = new Splitter('XyZ')
  const bytes = Buffer.from(body, 'latin1')
  const pieces = []
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const end = at + sizes[turn % sizes.length]
    pieces.push(...splitter.write(bytes.subarray(at, end)))
    at = end
  }
  pieces.push(splitter.end())
  const parts = []
  for (const [at, piece] of pieces.entries()) {
    if (piece.inPart) parts.push((pieces[at - 1].inPart ? parts.pop() : '') + piece.bytes.toString('latin1'))
  }
  return { parts, joined: Buffer.concat(pieces.map((piece) => piece.bytes)).toString('latin1') }
}

const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 })
const tricky = fc.string({
  unit: fc.constantFrom(...'\r\n- x\xff', '\r\n--Xy', '\r\n--XyZ', '--XyZ', '--'),
  minLength: 1,
})

test('parts that nearly hold the delimiter come out whole, however they are cut', () => {
  const part = tricky.filter((text) => !/\r\n--XyZ(--)? *\r?\n/.test(`${text}\r\n`))
  const ending = fc.constantFrom('', '\r\n', ' \r\nepilogue\r\n--XyZ\r\n')
  const check = fc.property(
    fc.array(part, { minLength: 1 }),
    fc.constantFrom('', 'preamble\r\n'),
    ending,
    sizes,
    (parts, first, last, cuts) => {
      const body = `${first}${parts.map((text) => `--XyZ\r\n${text}\r\n`).join('')}--XyZ--${last}`
      expect(split(body, cuts)).toEqual({ parts, joined: body })
    },
  )
  fc.assert(check, { seed: 5, numRuns: 2000 })
})

test('the result for any bytes does not depend on the chunks', () => {
  const outcome = (body, cuts) => {
    try {
      return split(body, cuts)
    } catch (error) {
      expect(error.code).toBe('E_BODY_MALFORMED')
      return error.message
    }
  }
  const check = fc.property(tricky, tricky, fc.constantFrom('', '\r\n--XyZ--'), sizes, (first, second, last, cuts) => {
    const body = `${first}--XyZ\r\n${second}${last}`
    expect(outcome(body, cuts)).toEqual(outcome(body, [body.length]))
  })
  fc.assert(check, { seed: 6, numRuns: 3000 })
})
