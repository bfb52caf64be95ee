import { bytesOf } from '../../syntax/literals.ts';
import { quote } from '../names.ts';
import type { Scalar } from './types.ts';

/** One verb of a format, as `%-8.2f`. */
export interface Verb {
  flags: string;
  width: number;
  precision?: number;
  letter: string;
}

/** What `fmt` prints for a string, a number or a truth value. Nothing means that we cannot tell. */
export function formatScalar(value: Scalar, verb: Verb): string | undefined {
  return pad(showScalar(value, verb), verb, typeof value.value === 'number');
}

function showScalar({ value, type, float }: Scalar, { flags, precision, letter }: Verb): string | undefined {
  // A library's type may print itself, as a time.Duration does.
  if (type?.library && !type.decl && letter !== 'd') return undefined;
  if (typeof value === 'boolean') return 'tv'.includes(letter) ? String(value) : undefined;
  if (typeof value === 'string') {
    const text = precision === undefined ? value : [...value].slice(0, precision).join('');
    if (letter === 'v' && flags.includes('#')) return quote(text);
    if (letter === 's' || letter === 'v') return text;
    if (/[+# ]/.test(flags)) return undefined;
    const hex = precision === undefined ? bytesOf(text).toString('hex') : undefined;
    return { q: quote(text), x: hex, X: hex?.toUpperCase() }[letter];
  }
  const digits = float
    ? showFloat(Math.abs(value), letter, precision)
    : showInteger(Math.abs(value), letter, flags, precision);
  // In `%+v`, the plus asks for the names of fields.
  const sign = value < 0 ? '-' : letter !== 'v' && flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const unsure =
    (value === 0 && precision === 0) ||
    (flags.includes('#') && (float || letter === 'v')) ||
    (value < 0 && 'cqU'.includes(letter));
  return digits === undefined || unsure ? undefined : sign + digits;
}

function showInteger(value: number, letter: string, flags: string, precision = 0): string | undefined {
  const rune =
    value <= 0x10ffff && String.fromCodePoint(value).isWellFormed() ? String.fromCodePoint(value) : undefined;
  if (letter === 'c' || letter === 'q')
    return flags.replace('-', '') === '' ? rune && (letter === 'c' ? rune : quote(rune, "'")) : undefined;
  const radix = { d: 10, v: 10, x: 16, X: 16, o: 8, b: 2 }[letter];
  if (radix === undefined || (flags.includes('#') && (flags.includes('0') || letter === 'o'))) return undefined;
  const prefix = flags.includes('#') && radix !== 10 ? `0${letter}` : '';
  const text = prefix + value.toString(radix).padStart(precision, '0');
  return letter === 'X' ? text.toUpperCase() : text;
}

function showFloat(value: number, letter: string, precision: number | undefined): string | undefined {
  if (value >= 1e21) return undefined;
  // Go rounds an exact half to even, and JavaScript rounds it up.
  const isHalf = (value * 10 ** (precision ?? 6)) % 1 === 0.5;
  if (letter === 'f') return isHalf ? undefined : value.toFixed(precision ?? 6);
  const isPlain = value === 0 || (value >= 1e-4 && value < 1e6);
  return 'vg'.includes(letter) && precision === undefined && isPlain ? String(value) : undefined;
}

function pad(text: string | undefined, { flags, width, precision }: Verb, isNumber: boolean): string | undefined {
  if (text === undefined) return undefined;
  const missing = Math.max(0, width - [...text].length);
  if (flags.includes('-')) return text + ' '.repeat(missing);
  if (!flags.includes('0') || (isNumber && precision !== undefined && !text.includes('.')))
    return ' '.repeat(missing) + text;
  const sign = isNumber ? (/^[-+ ]/.exec(text)?.[0] ?? '') : '';
  return sign + '0'.repeat(missing) + text.slice(sign.length);
}
