import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { promisify } from 'node:util'

export const DEMO = { name: 'admin', password: 'onionkit' }

const salt = randomBytes(16)
const digest = (password: string) => promisify(scrypt)(password, salt, 32) as Promise<Buffer>
const stored = digest(DEMO.password)

export async function findUser(name: string, password: string) {
  const matches = timingSafeEqual(await digest(password), await stored)
  return matches && name === DEMO.name ? { id: 1, name } : undefined
}
