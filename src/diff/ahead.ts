import type { FileChange } from '../git/types.ts';
import type { Program } from '../program/program.ts';
import { cleanText } from '../support/paths.ts';
import type { GoText } from '../syntax/go-text.ts';

/** More would outlast the wait, and hold their trees for too long. */
const MOST_FILES = 10;

/** Parses what differs in the first few edited Go files. It needs no listing, and so can fill the wait for one. */
export function parseAhead(changes: FileChange[], program: Program): void {
  const edited = changes.filter(({ path, status }) => status === 'modified' && path.endsWith('.go'));
  for (const { path, before = '' } of edited.slice(0, MOST_FILES)) {
    const now = program.textOf(path);
    const old = now.otherVersion(cleanText(before));
    parseDiffering(now, old);
    parseDiffering(old, now);
  }
}

function parseDiffering(version: GoText, other: GoText): void {
  const { decls } = version.facts;
  const shared = new Set(other.facts.decls.map(({ hash }) => hash));
  for (const decl of decls) if (!shared.has(decl.hash)) version.declarationAt(decl);
}
