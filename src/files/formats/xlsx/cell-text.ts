// Text in a workbook, where `_x000D_` stands for a character that XML cannot hold.

const ESCAPE = /_x([\da-fA-F]{4})_/g;
/** Markup, control characters but tab and line feed, and an underscore that could start an escape. */
const UNSAFE = /[&<>\ufffe\uffff]|[^\P{Cc}\t\n]|_(?=x[\da-fA-F]{4})/gu;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export function escapeText(text: string): string {
  return text.replace(
    UNSAFE,
    (unsafe) =>
      ENTITIES[unsafe] ?? `_x${unsafe.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
}

export function unescapeText(text: string): string {
  if (!text.includes('_x')) return text;
  return text.replace(ESCAPE, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Whether a tag holds a string or one run of it. `rPh` holds only how Japanese is pronounced. */
export function isTextRun(tag: string, parent: string | undefined): boolean {
  return tag === 't' && parent !== 'rPh';
}
