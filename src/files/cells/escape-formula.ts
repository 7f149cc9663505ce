/** Puts `'` before text that a spreadsheet would run as a formula. */
export function escapeFormula(text: string): string {
  return text.replace(/^[=+\-@\t\r]/, "'$&");
}
