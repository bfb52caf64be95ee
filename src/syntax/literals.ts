import type { Node } from './node.ts';

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
/** A byte that is not part of valid UTF-8 is kept as the lone surrogate RAW_BYTE + byte. */
export const RAW_BYTE = 0xdc00;

/** The value of a string literal. */
export function stringOf(node: Node | undefined): string | undefined {
  if (node?.type === 'raw_string_literal') return node.text.slice(1, -1).replaceAll('\r', '');
  return node?.type === 'interpreted_string_literal' ? decodeEscapes(node.text.slice(1, -1)) : undefined;
}

/** The value of an integer or rune literal, if a double holds it exactly. */
export function integerOf(node: Node): number | undefined {
  if (node.type === 'rune_literal') {
    const code = decodeEscapes(node.text.slice(1, -1)).codePointAt(0) ?? 0;
    return code >= RAW_BYTE && code <= RAW_BYTE + 0xff ? code - RAW_BYTE : code;
  }
  const { text } = node;
  const isPlain = text[0] !== '0' && !text.includes('_');
  const value = Number(isPlain ? text : text.replaceAll('_', '').replace(/^0(?=\d)/, '0o'));
  return Number.isSafeInteger(value) ? value : undefined;
}

/** The bytes of a Go string. */
export function bytesOf(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const parts = [...text].map((rune) =>
    rune.isWellFormed() ? Buffer.from(rune) : Buffer.of(rune.charCodeAt(0) & 0xff),
  );
  return Buffer.concat(parts);
}

/** The Go string with these bytes. */
export function stringFrom(bytes: Buffer): string {
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const first = bytes[at] ?? 0;
    const sequence = bytes.subarray(at, at + (first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4));
    const rune = sequence.toString();
    const valid = Buffer.from(rune).equals(sequence);
    text += valid ? rune : String.fromCharCode(RAW_BYTE + first);
    at += valid ? sequence.length : 1;
  }
  return text;
}

function decodeEscapes(body: string): string {
  if (!body.includes('\\')) return body;
  return body.replace(/((?:\\x\w\w|\\\d{3})+)|\\(u\w{4}|U\w{8}|.)/gs, (_, bytes: string | undefined, other: string) => {
    if (bytes === undefined) {
      if (other.length === 1) return ESCAPES[other] ?? other;
      const code = Number.parseInt(other.slice(1), 16);
      return code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
    }
    const values = bytes.slice(1).split('\\');
    return stringFrom(Buffer.from(values.map((byte) => Number(byte[0] === 'x' ? `0${byte}` : `0o${byte}`))));
  });
}
