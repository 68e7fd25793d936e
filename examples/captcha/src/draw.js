import { GLYPHS } from './glyphs.js'
import { toPng } from './png.js'

/** @typedef {[x: number, y: number]} Point */

const CELL = 36
const MARGIN = 10
const HEIGHT = 64
const PAPER = 245
const INK = 40

/** @param {number} low @param {number} high */
const between = (low, high) => low + Math.random() * (high - low)

class Sheet {
  /** @param {number} width */
  constructor(width) {
    this.width = width
    this.pixels = new Uint8Array(width * HEIGHT).fill(PAPER)
  }

  /** A round spot with a soft edge. @param {Point} centre @param {number} radius */
  dot([centreX, centreY], radius) {
    const reach = radius + 1
    for (let y = Math.max(Math.ceil(centreY - reach), 0); y < Math.min(centreY + reach, HEIGHT); y++) {
      for (let x = Math.max(Math.ceil(centreX - reach), 0); x < Math.min(centreX + reach, this.width); x++) {
        const cover = Math.min(radius + 0.5 - Math.sqrt((x - centreX) ** 2 + (y - centreY) ** 2), 1)
        const at = y * this.width + x
        this.pixels[at] = Math.min(this.pixels[at] ?? PAPER, PAPER - Math.max(cover, 0) * (PAPER - INK))
      }
    }
  }
}

/** The points of a stroke, close enough together to make a line. @param {string} stroke @returns {Generator<Point>} */
function* pointsOf(stroke) {
  for (const [, ...digits] of stroke.matchAll(/(\d)(\d)(?= (\d)(\d))/g)) {
    const [x = 0, y = 0, toX = 0, toY = 0] = digits.map(Number)
    const steps = Math.ceil(Math.hypot(toX - x, toY - y) * 5)
    for (let step = 0; step <= steps; step++) yield [x + ((toX - x) * step) / steps, y + ((toY - y) * step) / steps]
  }
}

/** Each is sized, turned, bent and placed a little differently. @param {Sheet} sheet @param {string} character @param {number} place */
function drawCharacter(sheet, character, place) {
  const [centreX, centreY] = [MARGIN + (place + 0.5) * CELL + between(-1.5, 1.5), HEIGHT / 2 + between(-6, 6)]
  const [angle, phase, pen] = [between(-0.22, 0.22), between(0, 7), between(1.7, 2.1)]
  const [wide, high] = [between(3, 3.5), between(3.7, 4.4)]
  for (const stroke of GLYPHS[character]?.split('|') ?? []) {
    for (const [gridX, gridY] of pointsOf(stroke)) {
      const [x, y] = [(gridX - 3) * wide + Math.sin(gridY * 0.7 + phase), (gridY - 4) * high]
      const [sin, cos] = [Math.sin(angle), Math.cos(angle)]
      sheet.dot([centreX + x * cos - y * sin, centreY + x * sin + y * cos], pen)
    }
  }
}

/** Thinner than the pen, so that a person does not take it for a stroke. @param {Sheet} sheet */
function drawNoise(sheet) {
  for (let line = 0; line < 2; line++) {
    const [middle, swing, pace, phase] = [between(22, 42), between(8, 16), between(0.02, 0.06), between(0, 7)]
    for (let x = 0; x < sheet.width; x += 0.5) sheet.dot([x, middle + swing * Math.sin(x * pace + phase)], 0.55)
  }
  for (let speck = 0; speck < sheet.width / 2; speck++) {
    sheet.dot([between(0, sheet.width), between(0, HEIGHT)], between(0.4, 1.1))
  }
}

/** The text as a PNG. @param {string} text @param {{ noise: boolean }} settings */
export function draw(text, { noise }) {
  const sheet = new Sheet(text.length * CELL + 2 * MARGIN)
  for (const [place, character] of [...text].entries()) drawCharacter(sheet, character, place)
  if (noise) drawNoise(sheet)
  return toPng(sheet.pixels, sheet.width)
}
