import cliProgress from 'cli-progress';

const { Format, Presets, SingleBar } = cliProgress;

export const showsProgress = process.stderr.isTTY === true;

export function rowCount(count: number): string {
  return `${count.toLocaleString('en-US')} row${count === 1 ? '' : 's'}`;
}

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
