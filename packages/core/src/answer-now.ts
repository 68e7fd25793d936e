/** A context has this method where its host would not send it by itself, as under a plain Express handler. */
export const ANSWER_NOW = Symbol.for('onionkit.answerNow')
