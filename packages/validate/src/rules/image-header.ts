// Read here because image-size needs Node 22, and uploads should meet the parsers of these five formats only.

export interface ImageHeader {
  type: string
  width: number
  height: number
}

type Size = [width: number, height: number]

function jpegSize(bytes: Buffer): Size {
  for (let at = 2; bytes[at] === 0xff; ) {
    const marker = bytes.readUInt8(at + 1)
    // C0 to CF start a frame, but for three that hold tables.
    if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker))
      return [bytes.readUInt16BE(at + 7), bytes.readUInt16BE(at + 5)]
    at += marker === 0xff ? 1 : 2 + bytes.readUInt16BE(at + 2)
  }
  return [0, 0]
}

function webpSize(bytes: Buffer): Size {
  const kind = bytes.toString('latin1', 15, 16)
  if (kind === 'X') return [bytes.readUIntLE(24, 3) + 1, bytes.readUIntLE(27, 3) + 1]
  if (kind === 'L') return [(bytes.readUInt32LE(21) & 0x3fff) + 1, ((bytes.readUInt32LE(21) >> 14) & 0x3fff) + 1]
  return [bytes.readUInt16LE(26) & 0x3fff, bytes.readUInt16LE(28) & 0x3fff]
}

function bmpSize(bytes: Buffer): Size {
  const headerSize = bytes.readUInt32LE(14)
  if (headerSize === 12) return [bytes.readUInt16LE(18), bytes.readUInt16LE(20)]
  return headerSize <= 124 ? [bytes.readInt32LE(18), Math.abs(bytes.readInt32LE(22))] : [0, 0]
}

const FORMATS: Record<string, [start: RegExp, size: (bytes: Buffer) => Size]> = {
  png: [/^\x89PNG\r\n.{6}IHDR/s, (bytes) => [bytes.readUInt32BE(16), bytes.readUInt32BE(20)]],
  gif: [/^GIF8[79]a/, (bytes) => [bytes.readUInt16LE(6), bytes.readUInt16LE(8)]],
  jpeg: [/^\xff\xd8\xff/, jpegSize],
  webp: [/^RIFF.{4}WEBPVP8[ LX]/s, webpSize],
  bmp: [/^BM/, bmpSize],
}

export const IMAGE_TYPES = Object.keys(FORMATS)

export function imageHeader(bytes: Buffer): ImageHeader | undefined {
  const start = bytes.toString('latin1', 0, 16)
  const [type, format] = Object.entries(FORMATS).find(([, [pattern]]) => pattern.test(start)) ?? []
  if (!type || !format) return undefined
  try {
    const [width, height] = format[1](bytes)
    return width > 0 && height > 0 ? { type, width, height } : undefined
  } catch {
    return undefined // The file ends inside its header.
  }
}
