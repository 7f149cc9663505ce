// What a Parquet file means beyond the values that are loaded from it.
import { someOf } from '../../../util/wording.js';
import { systemNote } from '../geojson/coordinate-system.js';

/** A column, with DuckDB's name for its type. */
export type Field = [name: string, type: string];

/** Such as `year=2024/`. Spark and Hive keep a column there, and leave it out of the files. */
const PARTITION_FOLDER = /(?<=^|[\\/])\w+(?==[^\\/]*[\\/])/g;

export function partitionNotes(path: string, fields: readonly Field[]): string[] {
  const missing = (path.match(PARTITION_FOLDER) ?? []).filter(
    (key) => !fields.some(([name]) => name.toLowerCase() === key.toLowerCase()),
  );
  if (missing.length === 0) return [];
  return [
    `The values of ${someOf(missing)} stand only in the names of folders, and were not loaded. To keep them, write the Parquet files without partitions.`,
  ];
}

/** GeoParquet may name a coordinate system, which DuckDB gives as part of the type. */
export function systemNotes(fields: readonly Field[]): string[] {
  return fields.flatMap(([, type]) => {
    const system = /^GEOMETRY\('(.*)'\)$/s.exec(type)?.[1];
    return (system && systemNote(systemName(system))) || [];
  });
}

/** A system is written as its name, or as a whole definition in PROJJSON. */
function systemName(system: string): string {
  try {
    type Definition = { id?: { authority: string; code: number | string }; name?: string };
    const { id, name } = JSON.parse(system) as Definition;
    return id ? `${id.authority}:${id.code}` : (name ?? system);
  } catch {
    return system;
  }
}
