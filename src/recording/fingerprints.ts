import { flatten } from '../cases/fragments.ts';
import type { Case, CaseTree } from '../cases/tree.ts';
import type { Decl } from '../program/program.ts';
import { digest } from '../support/text.ts';

// A table is one block of its test. So that a new row does not disturb the others, a recording also keeps what the
// resolver says each case is built from.

const short = (text: string): string => digest(text).slice(0, 8);

/** Nothing where a case cannot be judged on its own. */
export function fingerprintsOf({ cases, problem }: CaseTree): Record<string, string> | undefined {
  if (problem || cases.length === 1 || cases.some((found) => found.spec || (found.parent && found.sharing().bound)))
    return undefined;
  return Object.fromEntries(cases.map((found) => [short(found.key), short(found.fingerprint())]));
}

/** The cases that edits of `decls` have changed since the recording, or nothing if that cannot be told. */
export function editedCases(
  tree: CaseTree,
  decls: Decl[],
  recorded: Record<string, string> | undefined,
): Case[] | undefined {
  const now = fingerprintsOf(tree);
  if (!recorded || !now || Object.keys(recorded).some((key) => now[key] === undefined)) return undefined;
  const fragments = [...flatten(tree.cases.flatMap((found) => found.fragments()))];
  const walked = new Set(fragments.flatMap(({ pieces }) => pieces.map(({ decl }) => decl)));
  return decls.every((decl) => walked.has(decl))
    ? tree.cases.filter(({ key }) => recorded[short(key)] !== now[short(key)])
    : undefined;
}
