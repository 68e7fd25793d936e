import { isFilled, reads } from '../values.js'
import { need, plain, type Rule, type Subject } from './rule.js'

const requiredWhen = (applies: (subject: Subject) => unknown) => ({
  always: true,
  message: 'require',
  passes: async (subject: Subject) => isFilled(subject.value) || !(await applies(subject)),
})

/** PHP's `empty()`, by which an unticked box that is sent as 0 asks for nothing more. */
const isSet = (value: unknown) => isFilled(value) && !reads(value, '0')

export const presenceRules: Record<string, Rule> = {
  require: plain(isFilled, true),
  must: (parsed, setting) => ({ ...plain(isFilled, true)(parsed, setting), message: 'require' }),
  requireIf({ list: [field, ...values] }) {
    need(field && values.length > 0, 'a field and a value')
    return requiredWhen(({ other }) => values.some((text) => reads(other(field) ?? '', text)))
  },
  requireWith({ text, list }) {
    need(text, 'a field')
    return requiredWhen(({ other }) => list.some((field) => isSet(other(field))))
  },
  requireWithout({ text, list }) {
    need(text, 'a field')
    return requiredWhen(({ other }) => list.some((field) => !isSet(other(field))))
  },
  requireCallback({ text }, { method }) {
    const asks = method(text)
    need(asks, "the name of a method of the validator's class")
    return requiredWhen(({ value, data }) => asks(value, data))
  },
}
