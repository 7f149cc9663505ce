/** No number or date is so long, and a message shows far less. */
const MAX_KEPT_LENGTH = 10_000;

/** A cell that a notice or an error may quote. */
export interface LocatedCell {
  readonly line: number;
  readonly text: string;
}

/** Copies the text, because a slice of a string keeps the whole block of the file in memory. */
export function locatedCell(line: number, text: string): LocatedCell {
  return { line, text: structuredClone(text.slice(0, MAX_KEPT_LENGTH)) };
}
