import { readFileSync, realpathSync, statSync } from 'node:fs'
import { dirname, extname, join } from 'node:path'
import { decodeText, OnionkitError } from '@onionkit/core/internal'
import { isAbsent, stepsBelow } from '../folder.js'

export const readTemplate = (file: string) => decodeText(readFileSync(file), file)

/** Turns template names into files, and only files inside the root. */
export class TemplateFiles {
  readonly #root: string
  readonly #extensions: readonly string[]
  /** Keyed by normalised paths that were found, so names from requests cannot make it grow without end. */
  readonly #found?: Map<string, string>

  constructor(root: string, extensions: readonly string[], reload: boolean) {
    this.#root = root
    this.#extensions = extensions
    if (!reload) this.#found = new Map()
  }

  /** Inside the template `from`, `./a` is beside it, `/a` is in the root, and `a` is the first of those that exists. */
  find(name: string, from?: string): string {
    const places = this.#places(name, from)
    const key = places.join('\0')
    const known = this.#found?.get(key)
    if (known) return known

    const candidates = places.flatMap((place) => this.#spellings(place))
    const file = candidates.find((candidate) => this.#exists(candidate, name))
    if (!file) {
      const message = `There is no template "${name}"${from ? `, which ${from} asks for` : ''}.`
      const hint = 'To use another folder, mount views({ root }) before the route.'
      throw new OnionkitError('E_VIEW_NOT_FOUND', `${message} Looked for ${candidates.join(', ')}. ${hint}`)
    }
    this.#found?.set(key, file)
    return file
  }

  #places(name: string, from: string | undefined): string[] {
    if (typeof name !== 'string' || name.includes('\0')) throw this.#refusal(name)
    const path = name.replaceAll('\\', '/')
    const beside = from && !path.startsWith('/') ? [join(dirname(from), path)] : []
    const inRoot = beside.length > 0 && /^\.\.?\//.test(path) ? [] : [join(this.#root, path)]
    const places = [...new Set([...beside, ...inRoot])]
    if (!places.every((place) => stepsBelow(this.#root, place))) throw this.#refusal(name)
    return places
  }

  #spellings(place: string): string[] {
    const extension = extname(place)
    if (this.#extensions.includes(extension)) return [place]
    return [...this.#extensions.map((added) => place + added), ...(extension ? [place] : [])]
  }

  #exists(file: string, name: string): boolean {
    try {
      if (!statSync(file).isFile()) return false
    } catch (error) {
      if (isAbsent(error)) return false
      throw error
    }
    if (!stepsBelow(realpathSync(this.#root), realpathSync(file))) throw this.#refusal(name)
    return true
  }

  #refusal(name: unknown): OnionkitError {
    return new OnionkitError('E_VIEW_NAME', `${JSON.stringify(name)} does not name a template inside ${this.#root}.`)
  }
}
