/** What a terminal would obey: controls except tab and line feed, and overrides of text direction. */
const CONTROLS = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Spells control characters as JSON does, so that data cannot steer a terminal. */
export function escapeControls(text: string): string {
  return text.replace(
    CONTROLS,
    (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
