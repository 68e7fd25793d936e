import type { Undoable } from '../query/state.js'

/** What a model must take back if the transactions that it wrote in are rolled back. */
export class UndoLog {
  #entries: { transaction: Undoable; undo(): void }[] = []

  add(transaction: Undoable | undefined, undo: () => void): void {
    if (transaction) this.#entries.push({ transaction, undo })
  }

  /** Undoes what has been rolled back, newest first, and forgets what has been committed. */
  settle(): void {
    if (this.#entries.length === 0) return
    const entries = this.#entries
    this.#entries = entries.filter(({ transaction }) => transaction.outcome === 'open')
    for (const { transaction, undo } of entries.reverse()) if (transaction.outcome === 'rolledBack') undo()
  }
}
