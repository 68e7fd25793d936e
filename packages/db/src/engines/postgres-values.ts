import type { Connection, CustomTypesConfig, PoolClient } from 'pg'
import { toBindable, toDate, toInteger } from './values.js'

const asText = (text: string) => text
const PARSERS = new Map<number, (text: string) => unknown>([
  [20, toInteger], // bigint
  [1082, asText], // date
  [1114, toDate], // timestamp, which pg would read in the zone of the process
  [1700, asText], // numeric
])

/** json, jsonb, text and varchar. */
const TAKES_JSON = new Set([114, 3802, 25, 1043])

/** Parsers for one pool. pg's global ones belong to the application. */
export function postgresParsers(global: CustomTypesConfig): CustomTypesConfig {
  return { getTypeParser: (oid, format) => PARSERS.get(oid) ?? global.getTypeParser(oid, format) }
}

function parameterTypes(client: PoolClient, text: string): Promise<number[]> {
  return new Promise((resolve, reject) => {
    let types: number[] = []
    let stopListening = () => {}
    client.query({
      submit(wire: Connection) {
        const listener = ({ dataTypeIDs }: { dataTypeIDs: number[] }) => {
          types = dataTypeIDs
        }
        wire.once('parameterDescription', listener)
        stopListening = () => wire.off('parameterDescription', listener)
        wire.parse({ name: '', text, types: [] }, true)
        wire.describe({ type: 'S' }, true)
        wire.sync()
      },
      handleRowDescription() {},
      handleReadyForQuery: () => resolve(types),
      handleError(error: Error) {
        stopListening()
        reject(error)
      },
    })
  })
}

function encode(given: unknown): unknown {
  const value = toBindable(given)
  return typeof value === 'object' && value !== null && !Buffer.isBuffer(value) ? value.toISOString() : value
}

const encodeArray = (value: unknown): unknown => (Array.isArray(value) ? value.map(encodeArray) : encode(value))

/** A list may be meant as JSON or as a PostgreSQL array, so a query that binds one first asks the server which. */
export async function toPostgres(client: PoolClient, sql: string, parameters: readonly unknown[]): Promise<unknown[]> {
  if (!parameters.some(Array.isArray)) return parameters.map(encode)
  const types = await parameterTypes(client, sql)
  return parameters.map((value, index) => (TAKES_JSON.has(types[index] ?? 0) ? encode(value) : encodeArray(value)))
}
