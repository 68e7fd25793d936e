import { crc32, deflateSync } from 'node:zlib'

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a])

/** @param {number} number */
function uint32(number) {
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32BE(number)
  return bytes
}

/** @param {string} type @param {Buffer[]} parts */
function chunk(type, ...parts) {
  const content = Buffer.concat([Buffer.from(type), ...parts])
  return Buffer.concat([uint32(content.length - type.length), content, uint32(crc32(content))])
}

/**
 * A greyscale PNG. An SVG would need no encoder, but its paths can be matched to characters without seeing them.
 * @param {Uint8Array} pixels One byte each, row by row.
 * @param {number} width
 */
export function toPng(pixels, width) {
  const height = pixels.length / width
  // Each row starts with the number of its filter, and 0 is none.
  const rows = Buffer.alloc(height * (width + 1))
  for (let y = 0; y < height; y++) rows.set(pixels.subarray(y * width, (y + 1) * width), y * (width + 1) + 1)
  const eightBitGrey = Buffer.from([8, 0, 0, 0, 0])
  const header = chunk('IHDR', uint32(width), uint32(height), eightBitGrey)
  return Buffer.concat([SIGNATURE, header, chunk('IDAT', deflateSync(rows)), chunk('IEND')])
}
