import { RAW_BYTE } from '../syntax/literals.ts';

const SPACE = /[\t\n\v\f\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]/u;
const SHORT_ESCAPES: Record<string, string> = {
  '\x07': 'a',
  '\b': 'b',
  '\f': 'f',
  '\n': 'n',
  '\r': 'r',
  '\t': 't',
  '\v': 'v',
};

/** What Go makes of the name that is given to `Run`: white space becomes `_`, and unprintable runes are escaped. */
export function rewriteName(name: string): string {
  if (!/[^ -~]/.test(name)) return name.replaceAll(' ', '_');
  return name.replace(/[^!-~]/gu, (rune) =>
    !rune.isWellFormed() ? '\ufffd' : SPACE.test(rune) ? '_' : escapeRune(rune),
  );
}

/** As `strconv.Quote` and `strconv.QuoteRune`. */
export function quote(text: string, mark: '"' | "'" = '"'): string {
  const escaped = [...text].map((rune) => (rune === mark || rune === '\\' ? `\\${rune}` : escapeRune(rune)));
  return `${mark}${escaped.join('')}${mark}`;
}

/** Hands out full names as the testing package does: a repeat gets `#01`, and the empty name `#00`. */
export class Numbering {
  private readonly counts = new Map<string, number>();

  next(parent: string, rewritten: string): string {
    const base = `${parent}/${rewritten}`;
    for (;;) {
      const count = this.counts.get(base) ?? 0;
      this.counts.set(base, count + 1);
      if (count === 0 && rewritten !== '') {
        if (!this.wasGivenToARepeat(base)) return base;
      } else {
        const numbered = `${base}#${String(count).padStart(2, '0')}`;
        if (!this.counts.has(numbered)) return numbered;
      }
    }
  }

  private wasGivenToARepeat(name: string): boolean {
    if (!name.includes('#')) return false;
    const [, prefix = '', digits] = /^(.*)#(\d\d|[1-9]\d{2,8})$/s.exec(name) ?? [];
    if (digits === undefined || (digits === '00' && !prefix.endsWith('/'))) return false;
    return Number(digits) < (this.counts.get(prefix) ?? 0);
  }
}

function escapeRune(rune: string): string {
  if (/[ -~]/.test(rune) || /[\p{L}\p{M}\p{N}\p{P}\p{S}]/u.test(rune)) return rune;
  const code = rune.codePointAt(0) ?? 0;
  const hex = (value: number, width: number): string => value.toString(16).padStart(width, '0');
  if (SHORT_ESCAPES[rune]) return `\\${SHORT_ESCAPES[rune]}`;
  if (!rune.isWellFormed()) return `\\x${hex(code - RAW_BYTE, 2)}`;
  if (code < 0x80) return `\\x${hex(code, 2)}`;
  return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
}
