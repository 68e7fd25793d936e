/** A context has this method where its host would not send it by itself, as under a plain Express handler. */
export const ANSWER_NOW = Symbol.for('onionkit.answerNow')

/** The status with which the Express adapter's `next()` returns when the client has left and the handler is still at work. */
export const CLIENT_LEFT = 499
