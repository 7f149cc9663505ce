// Turns a title into a name that GPUdb accepts, which means ASCII. Tables keep these names, so the
// spellings here must never change.
import { createHash } from 'node:crypto';
import { COLUMN_NAME } from '../../../records/declared-columns.js';

const MAX_LENGTH = 200;

/** Latin letters that are no plain letter with a mark on it. */
const LATIN = 'ß:ss đ:d ð:d ı:i ł:l ø:o æ:ae œ:oe þ:th';
const CYRILLIC =
  'а:a б:b в:v г:g д:d е:e ж:zh з:z и:i й:y к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f х:kh ' +
  'ц:ts ч:ch ш:sh щ:shch ъ: ы:y ь: э:e ю:yu я:ya ё:yo є:ye і:i ї:yi ґ:g ђ:dj ј:j љ:lj њ:nj ћ:c џ:dz';
const GREEK =
  'α:a β:v γ:g δ:d ε:e ζ:z η:i θ:th ι:i κ:k λ:l μ:m ν:n ξ:x ο:o π:p ρ:r σ:s ς:s τ:t υ:y φ:f ' +
  'χ:ch ψ:ps ω:o';
const SPELLINGS = `${LATIN} ${CYRILLIC} ${GREEK}`;

/** A letter or a digit that is still outside ASCII once accents are gone. */
const FOREIGN = /(?![ -~])[\p{L}\p{N}]/u;

/**
 * The name for a title, which depends on nothing else. Cyrillic and Greek are spelt in Latin
 * letters. Other scripts, and titles of symbols alone, are spelt by their code points.
 */
export function columnNameOf(title: string): string {
  const plain = plainNameOf(title);
  if (plain !== undefined && !FOREIGN.test(inLatin(title))) return plain;
  const lowered = title.normalize('NFKC').toLowerCase().trim();
  const spelt = lowered
    // As in μg, which must not become mg.
    .replace(/μ(?=[a-z])/g, 'u')
    .replace(/(?![ -~])[\p{L}\p{M}\p{N}]/gu, spell);
  const name = wordsOf(spelt) ?? wordsOf(lowered.replace(/\S/gu, codePointOf)) ?? lowered;
  if (name.length <= MAX_LENGTH) return name;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 8);
  return `${name.slice(0, MAX_LENGTH - digest.length - 1)}_${digest}`;
}

/** The name that a title's Latin letters and digits make, if it has any. */
export function plainNameOf(title: string): string | undefined {
  return COLUMN_NAME.test(title) ? title : wordsOf(inLatin(title))?.slice(0, MAX_LENGTH);
}

function inLatin(title: string): string {
  return withoutMarks(title).replace(/[^ -~]/g, (letter) => lookUp(LATIN, letter) ?? letter);
}

function spell(letter: string): string {
  const base = withoutMarks(letter);
  if (/^\w+$/.test(base)) return base;
  return lookUp(SPELLINGS, letter) ?? lookUp(SPELLINGS, base) ?? codePointOf(letter);
}

function lookUp(spellings: string, letter: string): string | undefined {
  const key = `${letter.toLowerCase()}:`;
  return spellings
    .split(' ')
    .find((pair) => pair.startsWith(key))
    ?.slice(key.length);
}

const withoutMarks = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '');
const wordsOf = (text: string): string | undefined => text.match(/\w+/g)?.join('_');
const codePointOf = (letter: string): string =>
  ` u${letter.codePointAt(0)!.toString(16).padStart(4, '0')} `;
