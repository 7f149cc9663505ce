// Keeps a resume record in the temporary folder, where the next load finds it.
import { lstatSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { ringAddresses } from '../../../client/ha-ring.js';
import type { Call } from '../../../table/table-cache.js';
import type { Table } from '../../../table/tables.js';
import { digest, type ResumeRecord } from './resume-record.js';

interface StoredRecord extends ResumeRecord {
  /** The URLs that have a copy. Earlier releases wrote one copy, and neither this nor `cluster`. */
  readonly urls?: readonly string[];
}

/**
 * The record of a user's load of some files into a table. Each head URL has a copy, so that the
 * next load finds one whichever head node it uses, and whichever of the URLs its settings keep.
 */
export class ResumeFiles {
  readonly #urls: readonly string[];
  readonly #table: string;
  readonly #inputs: readonly string[];

  private constructor(urls: readonly string[], table: Table, paths: readonly string[]) {
    this.#urls = urls;
    this.#table = table.qualifiedName ?? table.name;
    this.#inputs = paths.map((path) => resolve(path));
  }

  static async of(
    { client, signal }: Call,
    table: Table,
    paths: readonly string[],
  ): Promise<ResumeFiles> {
    const { config } = client;
    const ring = config.discoverRing ? ringAddresses(await client.server(signal), config) : [];
    return new ResumeFiles([...new Set([...config.urls, ...ring])], table, paths);
  }

  /** The copies that exist. */
  get paths(): string[] {
    return this.#copies().map(({ path }) => path);
  }

  /** The latest record. Undefined if there is none, or it is damaged or another user's. */
  read(): ResumeRecord | undefined {
    const record = this.#copies().sort((a, b) => b.written - a.written)[0]?.record;
    if (!record || record.urls || this.#urls.length > 1) return record;
    return { ...record, cluster: record.created?.cluster ?? this.#urls[0] };
  }

  /** Tells whether it could. The failure of the load is the one to report. */
  write(record: ResumeRecord): boolean {
    const text = JSON.stringify({ ...record, urls: this.#urls } satisfies StoredRecord);
    let isWritten = false;
    for (const url of this.#urls) {
      try {
        writeFileSync(this.#pathOf(url), text, { flag: 'wx', mode: 0o600 });
        isWritten = true;
      } catch {
        // Any one copy serves a load with the same settings.
      }
    }
    return isWritten;
  }

  /** Also removes the copies under URLs that the settings no longer have. */
  remove(): void {
    const others = this.#copies().flatMap(({ record }) => record.urls ?? []);
    for (const url of new Set([...this.#urls, ...others]))
      rmSync(this.#pathOf(url), { force: true });
  }

  #copies(): { path: string; written: number; record: StoredRecord }[] {
    return this.#urls.flatMap((url) => {
      const path = this.#pathOf(url);
      try {
        const { uid, mtimeMs: written } = lstatSync(path);
        if (uid !== (process.getuid?.() ?? uid)) return [];
        const record = JSON.parse(readFileSync(path, 'utf8')) as StoredRecord | null;
        return record ? { path, written, record } : [];
      } catch {
        return [];
      }
    });
  }

  #pathOf(url: string): string {
    const id = digest([process.getuid?.(), url, this.#table, this.#inputs]);
    return join(tmpdir(), `gpudb-connector-resume-${id}.json`);
  }
}
