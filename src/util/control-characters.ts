/** What a terminal would obey: controls except tab and line feed, and overrides of text direction. */
const CONTROLS = /(?![\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Spells control characters as JSON does, so that data cannot steer a terminal. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, unicodeEscape);
}

const LINE_BREAKS = /[\n\u2028\u2029]/g;

/** Escapes line breaks too, so that data cannot forge a line of a log. */
export function escapeLine(text: string): string {
  return escapeControls(text).replace(LINE_BREAKS, (found) =>
    found === '\n' ? '\\n' : unicodeEscape(found),
  );
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
