import type * as DuckDB from '@duckdb/node-api';
import { type Api, loadDuckDB, quoteName, quoteText } from '../../../duckdb/duckdb.js';
import { withWholeText } from '../../../duckdb/whole-text.js';
import { GPUdbError, messageOf, throwIfAborted } from '../../../errors.js';
import { isWideDecimal, parseColumnType } from '../../../records/column-type.js';
import { escapeControls } from '../../../util/control-characters.js';
import type { FileSlice } from '../../text/bytes.js';
import { BinaryRow, type Input, type InputRow } from '../input.js';
import { type Field, partitionNotes, systemNotes } from './parquet-notes.js';
import { COLUMNS_KEY } from './parquet-output.js';

const BATCH_CHARS = 1024 * 1024;

/** By DuckDB's name for a type. Those that are missing are loaded as text. */
const TYPES: Record<string, string> = {
  BOOLEAN: 'boolean',
  TINYINT: 'int8',
  SMALLINT: 'int16',
  UTINYINT: 'int16',
  INTEGER: 'int',
  USMALLINT: 'int',
  BIGINT: 'long',
  UINTEGER: 'long',
  UBIGINT: 'ulong',
  FLOAT: 'float',
  DOUBLE: 'double',
  VARCHAR: 'string',
  BLOB: 'bytes',
  UUID: 'uuid',
  JSON: 'json',
  DATE: 'date',
  TIME: 'time',
  TIME_NS: 'time',
};

const isNested = (type: string): boolean => /\]$|^(STRUCT|MAP|UNION)/.test(type);

function typeOf(type: string): string | undefined {
  // Few servers can create array(bytes) or a wide decimal, so only a typed header asks for them.
  if (type === 'BLOB[]') return 'json';
  if (/^GEOMETRY(\('.*'\))?$/s.test(type)) return 'wkt';
  if (isNested(type)) return parseColumnType(`array(${TYPES[type.slice(0, -2)]})`)?.name ?? 'json';
  if (type.startsWith('TIMESTAMP')) return 'timestamp';
  if (!type.startsWith('DECIMAL')) return TYPES[type];
  const decimal = parseColumnType(type);
  return decimal && !isWideDecimal(decimal) ? decimal.name : undefined;
}

/** Every value travels as text, which is exact, and then takes the same way as a CSV cell. */
function asText(name: string, type: string): string {
  const column = quoteName(name);
  if (type === 'BLOB[]') {
    // As in GPUdb's text, each byte of an item is one character of a JSON string.
    const escaped = String.raw`regexp_replace(hex(item), '..', '\\u00\0', 'g')`;
    return `to_json([('"' || ${escaped} || '"')::JSON FOR item IN ${column}])::VARCHAR`;
  }
  return `${type === 'BLOB' ? `base64(${column})` : isNested(type) ? `to_json(${column})` : column}::VARCHAR`;
}

export async function parquetInput(
  file: FileSlice,
  signal: AbortSignal,
): Promise<Input & Disposable> {
  const api = await loadDuckDB('Parquet');
  const instance = await api.DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
  });
  const connection = await instance.connect();
  const close = (): void => {
    connection.closeSync();
    instance.closeSync();
  };
  const ask = async (sql: string): Promise<DuckDB.DuckDBValue[][]> => {
    try {
      const result = await connection.runAndReadAll(sql);
      return withWholeText(api, () => result.getRows());
    } catch (error) {
      close();
      throw readError(file.name, error);
    }
  };

  // DuckDB would take these characters for a pattern.
  const path = quoteText(file.path.replace(/[*?[]/g, '[$&]'));
  const source = `read_parquet(${path}, hive_partitioning = false)`;
  await ask("SET TimeZone = 'UTC'");
  const fields = (await ask(`DESCRIBE FROM ${source}`)) as Field[];
  const total = Number((await ask(`SELECT num_rows FROM parquet_file_metadata(${path})`))[0]![0]);
  const [saved] = await ask(
    `SELECT decode(value) FROM parquet_kv_metadata(${path}) WHERE key = '${COLUMNS_KEY}'`,
  );
  const header = saved ? savedHeader(saved[0] as string) : [];

  return {
    name: file.name,
    columns: fields.map(([name, type]) => ({
      label: header.find((cell) => cell.startsWith(`${name}|`)) ?? name,
      types: [typeOf(type) ?? 'string', 'string'],
    })),
    notes: new Set([...partitionNotes(file.name, fields), ...systemNotes(fields)]),
    async *rows() {
      const fail = (error: unknown): never => {
        throw readError(file.name, error);
      };
      const result = await connection
        .stream(`SELECT ${fields.map((field) => asText(...field)).join()} FROM ${source}`)
        .catch(fail);
      let line = 0;
      for (let chunk; (chunk = await result.fetchChunk().catch(fail))?.rowCount;) {
        for (let start = 0; start < chunk.rowCount;) {
          throwIfAborted(signal);
          const rows = batchAt(api, chunk, start, line + 1);
          start += rows.length;
          line += rows.length;
          yield rows;
        }
      }
      // DuckDB's streams end in silence at an error.
      if (line !== total) fail(`only ${line} of its ${total} rows can be read.`);
    },
    [Symbol.dispose]: close,
  };
}

function readError(name: string, cause: unknown): GPUdbError {
  const problem = escapeControls(messageOf(cause).split('\n')[0]!);
  if (!problem.startsWith('Out of Memory'))
    return new GPUdbError('INVALID_FILE', `${name} is not a valid Parquet file: ${problem}`, {
      cause,
    });
  const message = `${name} has a row group that does not fit in memory. Write it again with smaller ones.`;
  return new GPUdbError('LIMIT_EXCEEDED', message, { cause });
}

/** A chunk has 2,048 rows however long they are, so only some at a time become strings. */
function batchAt(api: Api, chunk: DuckDB.DuckDBDataChunk, start: number, line: number): InputRow[] {
  const count = chunk.rowCount - start;
  // A vector keeps every string that it has given, and a slice of it starts afresh.
  const vectors = Array.from({ length: chunk.columnCount }, (_, column) =>
    chunk.getColumnVector(column).slice(start, count),
  );
  return withWholeText(api, () => {
    const rows: InputRow[] = [];
    for (let at = 0, chars = 0; at < count && chars < BATCH_CHARS; at++) {
      const cells = vectors.map((vector) => vector.getItem(at) as string | null);
      const row = new BinaryRow(line + at, cells);
      chars += row.length;
      rows.push(row);
    }
    return rows;
  });
}

/** Where this cannot be read, the file's own types still can. */
function savedHeader(json: string): string[] {
  try {
    return (JSON.parse(json) as unknown[]).filter((cell) => typeof cell === 'string');
  } catch {
    return [];
  }
}
