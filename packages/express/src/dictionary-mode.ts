/**
 * Express swaps the prototypes of `req` and `res`. From then on V8 builds a new hidden class for each property that
 * is added, on every request, and every access to the object misses its inline cache. Deleting a property makes the
 * object a plain hash table, on which both are cheap. The property is put back, so nothing else changes.
 */
export function useDictionaryMode<T extends object>(target: T, existing: keyof T): void {
  const value = target[existing]
  delete target[existing]
  target[existing] = value
}
