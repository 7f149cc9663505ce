import { GPUdbError, show } from '../../../errors.js';
import { type Input, type InputRow, placeOf } from '../../formats/input.js';

/** A fraction where the point is the decimal mark, and a thousand times as much where it is not. */
const DOUBTFUL = /^\s*[-+]?[1-9]\d{0,2}\.\d{3}\s*$/;
const COMMA_STYLE = /^\s*[-+]?(\d[\d. ]*,\d+|\d{1,3}(\.\d{3}){2,})\s*$/;

/**
 * One spelling of numbers is settled for all files of a load. Where different programs wrote them,
 * the decimal comma of one must not turn the 1.234 of another into 1234.
 */
export class DecimalSeparatorCheck {
  readonly #doubtful = new Map<string | undefined, string>();
  readonly #commaStyle = new Map<string | undefined, string>();

  see(input: Input, rows: readonly InputRow[]): void {
    const note = (found: Map<string | undefined, string>, pattern: RegExp): void => {
      if (found.has(input.delimiter)) return;
      for (const { cells, line } of rows) {
        const cell = cells.find((cell) => typeof cell === 'string' && pattern.test(cell));
        if (cell) return void found.set(input.delimiter, `${show(cell)} (${placeOf(input, line)})`);
      }
    };
    note(this.#doubtful, DOUBTFUL);
    note(this.#commaStyle, COMMA_STYLE);

    for (const [delimiter, doubtful] of this.#doubtful) {
      const [, comma] = [...this.#commaStyle].find(([other]) => other !== delimiter) ?? [];
      if (comma === undefined) continue;
      throw new GPUdbError(
        'AMBIGUOUS_FILE',
        `The files may spell numbers in different ways: ${comma} and ${doubtful}. Load them one by one, or give --decimal . if the point is the decimal mark in all.`,
      );
    }
  }
}
