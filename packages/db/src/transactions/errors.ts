import { OnionkitError } from '@onionkit/core/internal'

export const transactionAborted = (cause: unknown) =>
  new OnionkitError(
    'E_TRANSACTION_ABORTED',
    'The database gave up this transaction after an earlier error, and none of it is saved. ' +
      'To go on after a statement that may fail, run that statement in a nested transaction.',
    { cause },
  )

export const transactionEnded = () =>
  new OnionkitError(
    'E_TRANSACTION_ENDED',
    'The transaction that this query belongs to has ended. Await the query inside it, or start the work with outsideTransaction().',
  )

export const transactionForgotten = (seconds: number) =>
  new OnionkitError(
    'E_TRANSACTION_TIMEOUT',
    `A transaction begun by hand ran no query for ${seconds} s and was rolled back. ` +
      'Call commit() or rollback() on every path, or raise "idleTransactionTimeout".',
  )

export const transactionAbandoned = () =>
  new OnionkitError(
    'E_TRANSACTION_OPEN',
    'A transaction begun by hand was still open after its request or job had ended, and was rolled back. ' +
      'Call commit() or rollback() on every path, and start work for the background with outsideTransaction().',
  )

export const transactionLeftOpen = () =>
  new OnionkitError(
    'E_TRANSACTION_OPEN',
    'A nested transaction begun by hand is still open, so the one around it was rolled back. End the inner one first.',
  )

export const noTransaction = (call: string) =>
  new OnionkitError(
    'E_NO_TRANSACTION',
    `${call}() found no open transaction begun by hand. One covers the code that follows "await beginTransaction()" ` +
      'in the same function; elsewhere, use the handle that it returns. transaction(fn) ends by returning or throwing.',
  )

export const implicitCommit = () =>
  new OnionkitError(
    'E_IMPLICIT_COMMIT',
    'MySQL would commit the open transaction before this statement. Change the schema outside transactions.',
  )

export const closeInside = () =>
  new OnionkitError('E_TRANSACTION_OPEN', 'close() would wait for the transaction that calls it. Call it afterwards.')
