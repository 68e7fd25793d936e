import { loadPeer, OnionkitError, rethrow } from '@onionkit/core/internal'
import type { FieldPacket, PoolConnection, ResultSetHeader } from 'mysql2/promise'
import type { Settings } from '../options.js'
import { type Connection, connectionLost, type Engine, type Row } from './engine.js'
import { type Decoder, dateText, decodeRows, toBindable, toDate, toInteger } from './values.js'

type Driver = typeof import('mysql2')

const STATUS_IN_TRANSACTION = 1
const LOCK_NAME = `concat('onionkit.migrations.', md5(coalesce(database(), '')))`

function decoderOf({ columnType, columnLength, extendedFormat }: FieldPacket, { Types }: Driver): Decoder | undefined {
  if (columnType === Types.JSON || extendedFormat === 'json') return (text: string) => JSON.parse(text)
  if (columnType === Types.LONGLONG) return toInteger
  if (columnType === Types.DATETIME || columnType === Types.TIMESTAMP) return toDate
  if (columnType === Types.FLOAT) return (value: number) => Number(value.toPrecision(7))
  // BOOLEAN is another name for TINYINT(1), in which older schemas also keep small numbers.
  if (columnType === Types.TINY && columnLength === 1)
    return (value: number) => (value === 0 || value === 1 ? value === 1 : value)
  return undefined
}

function encode(given: unknown, { TypedParameter }: Driver): unknown {
  const value = toBindable(given)
  // The driver would send a number as a double and a bigint as text, and sums with either are rounded.
  const isInteger = typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value)
  if (isInteger) return TypedParameter.BIGINT(value as number)
  return typeof value === 'object' && value !== null && !Buffer.isBuffer(value) ? dateText(value) : value
}

function connectionTo(client: PoolConnection, driver: Driver): Connection {
  return {
    async query(sql, parameters = []) {
      const values = parameters.map((value) => encode(value, driver))
      // query() would paste values into the text; execute() binds them, but not every statement can be prepared.
      const [result, fields] = await (values.length > 0 ? client.execute(sql, values as never) : client.query(sql))
      if (Array.isArray(result)) {
        return {
          rows: decodeRows(
            result as Row[],
            fields.map((field) => [field.name, decoderOf(field, driver)]),
          ),
        }
      }
      const { affectedRows, changedRows, insertId } = result as ResultSetHeader
      return {
        rows: [],
        numAffectedRows: BigInt(affectedRows),
        numChangedRows: BigInt(changedRows),
        insertId: BigInt(insertId) || undefined,
      }
    },
    inTransaction: () =>
      client.query<ResultSetHeader>('do 0').then(
        ([{ serverStatus }]) => (serverStatus & STATUS_IN_TRANSACTION) !== 0,
        () => false,
      ),
    release: (discard) => (discard ? client.destroy() : client.release()),
  }
}

export async function mysqlEngine(url: string, { poolSize, report }: Settings): Promise<Engine> {
  const { default: driver } = await loadPeer('mysql2', 'MySQL', () => import('mysql2').catch(rethrow))
  const pool = driver
    .createPool({
      uri: url,
      connectionLimit: poolSize,
      // The server allows about 16,000 for all of its clients together.
      maxPreparedStatements: 100,
      supportBigNumbers: true,
      bigNumberStrings: true,
      dateStrings: true,
      jsonStrings: true,
    })
    .promise()
  const prepared = new WeakSet<object>()

  return {
    async connect() {
      const client = await pool.getConnection()
      if (!prepared.has(client.connection)) {
        client.connection.on('error', ({ message }) => report(connectionLost(message)))
        await client.query(`set time_zone = '+00:00'`).catch((error) => {
          client.destroy()
          throw error
        })
        prepared.add(client.connection)
      }
      return connectionTo(client, driver)
    },
    async lock(run) {
      const { rows } = await run(`select get_lock(${LOCK_NAME}, 86400) as locked`)
      if (!rows[0]?.locked) throw new OnionkitError('E_DB_BUSY', 'Another process holds the migration lock.')
      return () => run(`select release_lock(${LOCK_NAME})`)
    },
    close: () => pool.end(),
  }
}
