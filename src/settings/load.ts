import { readFileSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { parseSettings, SETTINGS_FILE } from './parse.ts';
import type { Settings } from './types.ts';

/** Reads `.affected-tests.json` in `root`. Without the file, every setting is empty. */
export function loadSettings(root: string): Settings {
  return parseSettings(decode(read(path.join(root, SETTINGS_FILE))));
}

function read(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return Buffer.alloc(0);
    throw new ToolError(`Cannot read ${file} (${code}). Make it a readable file, or remove it.`);
  }
}

/** The text of a JSON file in UTF-8 or UTF-16, without a byte-order mark. Bytes that are not valid become U+FFFD. */
function decode(bytes: Buffer): string {
  // JSON starts with an ASCII character, so without a mark the zero byte gives UTF-16 away.
  const [first, second] = bytes;
  if (first === 0 || (first === 0xfe && second === 0xff)) return new TextDecoder('utf-16be').decode(bytes);
  if (second === 0 || (first === 0xff && second === 0xfe)) return new TextDecoder('utf-16le').decode(bytes);
  return new TextDecoder().decode(bytes);
}
