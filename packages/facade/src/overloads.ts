/** A pair of parameters and result for each of a function's last eight overloads. A plain `infer` sees only the last. */
type Overloads<F> = F extends {
  (...args: infer A1): infer R1
  (...args: infer A2): infer R2
  (...args: infer A3): infer R3
  (...args: infer A4): infer R4
  (...args: infer A5): infer R5
  (...args: infer A6): infer R6
  (...args: infer A7): infer R7
  (...args: infer A8): infer R8
}
  ? [A1, R1] | [A2, R2] | [A3, R3] | [A4, R4] | [A5, R5] | [A6, R6] | [A7, R7] | [A8, R8]
  : [unknown[], unknown]

export type Args<F> = Overloads<F>[0]
export type Result<F> = Overloads<F>[1]

type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never
type At<A, I extends number> = A extends unknown[]
  ? number extends A['length']
    ? A[I]
    : `${I}` extends keyof A
      ? A[I]
      : undefined
  : never
type ByPosition<A> = [At<A, 0>, At<A, 1>, At<A, 2>, At<A, 3>, At<A, 4>, At<A, 5>]

/** Is given a call's arguments. It is written as a method, so that it may declare the types of one overload. */
export type Callback<F, R> = {
  call(...args: true extends IsUnion<Args<F>> ? ByPosition<Args<F>> : Args<F>): R
}['call']
