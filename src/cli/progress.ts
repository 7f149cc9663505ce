import cliProgress from 'cli-progress';
import type { TransferProgress } from '../files/options.js';
import { rowCount } from '../files/row-count.js';

const { Format, Presets, SingleBar } = cliProgress;

export const showsProgress = process.stderr.isTTY === true;

const LABELS = { checking: 'Checking', loading: 'Loading', exporting: 'Exporting' };

/** A count of rows on the terminal, with a bar if the total is known. Elsewhere it is silent. */
export class Progress implements Disposable {
  readonly #bar: cliProgress.SingleBar | undefined;

  constructor(label: string, total?: number, visible = showsProgress) {
    if (!visible) return;
    this.#bar = new SingleBar(
      {
        clearOnComplete: true,
        // Left on, so that a killed process does not leave the terminal without it.
        linewrap: true,
        barsize: 30,
        format: (options, { progress, value }) =>
          total === undefined
            ? `${label} ${rowCount(value)}`
            : `${label} ${Format.BarFormat(progress, options)} ${Math.floor(progress * 100)}% of ${rowCount(total)}`,
      },
      Presets.shades_classic,
    );
    this.#bar.start(total ?? Infinity, 0);
  }

  update(rows: number): void {
    this.#bar?.update(rows);
  }

  [Symbol.dispose](): void {
    this.#bar?.stop();
  }
}

/** Shows each stage of a load or an export in turn. */
export class StageProgress implements Disposable {
  #shown: { stage: string; progress: Progress } | undefined;

  /** Undefined where no terminal would show it, which spares an export the count of its rows. */
  readonly onProgress = showsProgress ? this.#show.bind(this) : undefined;

  /** Makes room for a message. The next update draws the bar again. */
  clear(): void {
    this.#shown?.progress[Symbol.dispose]();
    this.#shown = undefined;
  }

  [Symbol.dispose](): void {
    this.clear();
  }

  #show({ stage, rows, total }: TransferProgress): void {
    if (stage !== this.#shown?.stage) this.clear();
    this.#shown ??= { stage, progress: new Progress(LABELS[stage], total) };
    this.#shown.progress.update(rows);
  }
}
