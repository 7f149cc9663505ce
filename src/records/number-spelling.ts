export const DECIMAL_MARKS = ['.', ','] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const INTEGER = /^-?\d+$/;
const NOT_FINITE = /^(?:(nan)|([-+]?)inf(?:inity)?)$/i;

function numberPattern(mark: string, group: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${group} '’\\xa0\\u202f])\\d{3}(?:\\3\\d{3})*`;
  return new RegExp(
    `^([-+−]?)(?=[${mark}]?\\d)(${grouped}|\\d*)([${mark}]\\d*)?(e[-+]?\\d+)?$`,
    'i',
  );
}

const PATTERNS = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };

/** A number as JavaScript spells it, with every digit kept, or undefined if the text is none. */
export function spellNumber(text: string, mark: DecimalMark): string | undefined {
  if (INTEGER.test(text)) return text;
  const match = PATTERNS[mark].exec(text);
  if (!match) {
    const special = NOT_FINITE.exec(text);
    return special ? (special[1] ? 'NaN' : `${special[2] === '-' ? '-' : ''}Infinity`) : undefined;
  }
  const [, sign, whole = '', group, fraction = '', exponent = ''] = match;
  const digits = group ? whole.replaceAll(group, '') : whole;
  return `${sign && sign !== '+' ? '-' : ''}${digits}${fraction && `.${fraction.slice(1)}`}${exponent}`;
}

/** Text that reads as a number, but would be damaged as one: 007, +4420, 12E4, 555 123, an IP address, Nan. */
export function looksLikeCode(text: string): boolean {
  return /^(?:-?0\d|\+\d+$|\d+[eE]\d+$|\+?\d+(?: \d+)+$|\d+(?:\.\d+){3}$|(?!NaN$|Infinity$)[a-zA-Z])/.test(
    text,
  );
}

/** Whether a double gives back every digit of the number. */
export function fitsDouble(spelt: string): boolean {
  if (spelt.length <= 15 && !/e/i.test(spelt)) return true;
  const digitsOf = (text: string): string => text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  const [value, digits] = [Number(spelt), digitsOf(spelt)];
  // Past 2^53 an integer is an id, and a double would print another one.
  if (INTEGER.test(spelt)) return Number.isSafeInteger(value);
  return (
    digits === '' ||
    (digits.length <= 100 && digitsOf(value.toPrecision(digits.length)) === digits) ||
    digitsOf(String(value)) === digits
  );
}
