const MAX_ENTRIES = 500

/** Remembers answers for text that visitors choose, forgetting the oldest beyond a fixed number. */
export function memoize<T>(compute: (text: string) => T): (text: string) => T {
  const answers = new Map<string, T>()
  return (text) => {
    const known = answers.get(text)
    if (known !== undefined || answers.has(text)) return known as T
    if (answers.size >= MAX_ENTRIES) answers.delete(answers.keys().next().value as string)
    const answer = compute(text)
    answers.set(text, answer)
    return answer
  }
}
