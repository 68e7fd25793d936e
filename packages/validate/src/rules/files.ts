import { IMAGE_TYPES, imageHeader } from './image-header.js'
import { need, type Rule, type Test } from './rule.js'

/** An upload of the request package, or a web `File`. It needs a method, so that no JSON body can pose as one. */
interface Upload {
  name: string
  type: string
  size: number
  stream(): AsyncIterable<Uint8Array>
}

/** Room for a JPEG's thumbnails and colour profile, which come before its size. */
const HEAD_BYTES = 2 * 1024 * 1024
const UNITS: Record<string, number> = { '': 1, k: 1024, m: 1024 ** 2, g: 1024 ** 3 }

export function isFile(value: unknown): value is Upload {
  const { name, size, stream } = Object(value)
  return typeof stream === 'function' && typeof name === 'string' && typeof size === 'number'
}

async function headOf(file: Upload): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of file.stream()) {
    chunks.push(chunk)
    size += chunk.length
    if (size >= HEAD_BYTES) break
  }
  return Buffer.concat(chunks)
}

/** What the content says, for the formats that we know; else the client's claim, unless that is one of those. */
async function mediaTypeOf(file: Upload): Promise<string> {
  const head = await headOf(file)
  const image = imageHeader(head)
  if (image) return `image/${image.type}`
  if (head.subarray(0, 1024).includes('%PDF-')) return 'application/pdf'
  const [claimed = ''] = String(file.type).toLowerCase().split(';')
  const isDisproved =
    claimed === 'application/pdf' || [...IMAGE_TYPES, 'jpg'].some((type) => claimed === `image/${type}`)
  return isDisproved ? 'application/octet-stream' : claimed
}

/** Tests one file, or each of a list. */
const eachFile = (passes: (file: Upload) => boolean | Promise<boolean>): Test => ({
  async passes({ value }) {
    for (const file of [value].flat()) if (!isFile(file) || !(await passes(file))) return false
    return true
  },
})

export const fileRules: Record<string, Rule> = {
  file({ text }) {
    need(text === '', 'no parameter')
    return eachFile(() => true)
  },
  fileSize({ text }) {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmg]?)b?$/.exec(text.toLowerCase()) ?? []
    need(amount, 'a number of bytes, or a size such as "2MB"')
    const test = eachFile(({ size }) => size <= Number(amount) * (UNITS[unit] ?? 1))
    return { ...test, message: /\d$/.test(text) ? 'maxBytes' : 'fileSize' }
  },
  fileExt({ text, list }) {
    need(text && list.every(Boolean), 'a list of extensions')
    const endings = list.map((extension) => extension.toLowerCase().replace(/^\.?/, '.'))
    return eachFile(({ name }) => endings.some((ending) => name.toLowerCase().endsWith(ending)))
  },
  fileMime({ text, list }) {
    need(text, 'a list of media types')
    const allowed = list.map((type) => type.toLowerCase())
    return eachFile(async (file) => {
      const type = await mediaTypeOf(file)
      // `image/*` means the images that can be verified, and so not SVG, which may hold scripts.
      const isVouched = !type.startsWith('image/') || IMAGE_TYPES.includes(type.slice('image/'.length))
      return allowed.includes(type) || (isVouched && allowed.includes(type.replace(/\/.*/s, '/*')))
    })
  },
  image({ text, list: [width, height, given] }) {
    const type = given?.toLowerCase().replace('jpg', 'jpeg')
    need(
      !text || (Number(width) > 0 && Number(height) > 0 && (!type || IMAGE_TYPES.includes(type))),
      'no parameter, or a width, a height and perhaps a type',
    )
    const test = eachFile(async (file) => {
      const image = imageHeader(await headOf(file))
      if (!image || !text) return Boolean(image)
      return image.width === Number(width) && image.height === Number(height) && image.type === (type ?? image.type)
    })
    return { ...test, message: text ? (type ? 'imageSizeType' : 'imageSize') : 'image' }
  },
}

export const FILE_RULES = Object.keys(fileRules)
