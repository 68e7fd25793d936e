import { timerMs } from '../checks.js'

/** Lets one loop sleep until it is rung. A ring that comes while the loop is awake ends its next sleep at once. */
export class Bell {
  #rung = false
  #wake: (() => void) | undefined

  readonly ring = (): void => {
    this.#rung = true
    this.#wake?.()
  }

  reset(): void {
    this.#rung = false
  }

  async sleep(ms: number): Promise<void> {
    if (this.#rung) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => {
      this.#wake = resolve
      timer = setTimeout(resolve, timerMs(ms))
    })
    clearTimeout(timer)
    this.#wake = undefined
  }
}
