import { Fault, lineAt, type Source } from './source.js'

const STRING = /"(?:[^"\\]|\\.)*"/g

/** Whether this start of a document is wrong already, and not merely unfinished. */
function goesWrong(start: string): boolean {
  try {
    JSON.parse(start)
    return false
  } catch (error) {
    const { message } = error as Error
    const position = / at position (\d+)(?: \(line.*\))?$/.exec(message)?.[1]
    return position ? Number(position) < start.length : !message.startsWith('Unexpected end')
  }
}

/** JSON.parse gives no position for an unexpected token, so this looks for the shortest start that fails. */
function faultOffset(text: string): number {
  let [low, high] = [0, text.trimEnd().length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (goesWrong(text.slice(0, middle + 1))) high = middle
    else low = middle + 1
  }
  return low
}

export function readJson(text: string): Source {
  const lineOf = (message: string) => {
    const match = [...text.matchAll(STRING)].find(([string]) => JSON.parse(string) === message)
    return match && lineAt(text, match.index)
  }
  try {
    return { data: JSON.parse(text), lineOf }
  } catch (cause) {
    const offset = faultOffset(text)
    const found = offset < text.trimEnd().length ? JSON.stringify(text.slice(offset, offset + 20)) : 'its end'
    const advice = 'JSON needs double quotes, and allows no comments and no comma after the last entry'
    throw new Fault(`it stops being JSON at ${found}. ${advice}`, lineAt(text, offset), cause)
  }
}
