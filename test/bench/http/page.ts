const FILLER = '<p>All work and no play.</p>'.padEnd(4000, 'x')

export const ORIGIN = 'https://app.test'
export const KEYS = ['a secret for the benchmark']
export const USER = { id: 1, name: 'ann' }
export const PACKS = { en: { hello: 'Hello' }, 'zh-CN': { hello: '你好' } }
export const counter = { runs: 0 }

export function page(greeting = 'Hello', name = 'guest', token = '') {
  counter.runs++
  return `<h1>${greeting} ${name}<input value="${token}"></h1>${FILLER}`
}
