// Tells what the recording spared, and why it could not spare a case.

import { merged } from '../../cases/selected.ts';
import type { Note, SelectedCase } from '../../model/selection.ts';
import { titleOf } from '../../program/program.ts';
import type { Disturbance, Disturbances } from '../../recording/disturbed.ts';
import type { RecordedCase } from '../../recording/types.ts';
import { groupBy } from '../../support/collections.ts';
import { upFrom } from '../../support/paths.ts';
import { listed, plural } from '../../support/text.ts';
import type { Choices } from '../choices.ts';
import type { RecordedTree } from './needed.ts';

/** What the recording said of one package: why it has no valid trace, or else what was chosen before it was asked. */
export type Saving = { dir: string; importPath: string } & (
  | { doubt: string }
  | { before: SelectedCase[]; tree: RecordedTree; disturbance: Disturbance }
);

export interface Savings {
  packages: Saving[];
  disturbances: Disturbances;
}

const UNSURE: Record<NonNullable<RecordedCase['unsure']>, string> = {
  incomplete: 'did not run to its end when it was recorded',
  unseen: 'ran no code with counters when it was recorded',
  'other-process': "runs the repository's code in another process",
  stale: 'has not been recorded since its code or inputs changed',
};

export function notesOn({ packages, disturbances }: Savings, choices: Choices): Note[] {
  const counts = packages.flatMap((saving) => {
    const choice = choices.packages.get(saving.dir);
    if ('doubt' in saving || !choice || choice.whole.length > 0) return [];
    const { before, tree, importPath } = saving;
    const count = leavesOf(before, tree) - leavesOf(merged(choice.cases), tree);
    return count > 0 ? { importPath, count, isEmptied: choice.cases.length === 0 } : [];
  });
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  const emptied = counts.filter(({ isEmptied }) => isEmptied).length;
  const withThem = emptied > 0 ? `, and with them ${plural(emptied, 'package')}` : '';
  const { code, differences } = disturbances;
  const blocks = Object.values(code.recording.packages)
    .flatMap(({ decls }) => decls)
    .reduce((sum, decl) => sum + decl.blocks.length, 0);
  const doubts = groupBy(
    packages.filter((saving) => 'doubt' in saving),
    ({ doubt }) => doubt,
  );
  const details = [
    ...(counts.length > 1 ? counts : []).map(
      ({ count, importPath }) => `The recording spared ${plural(count, 'case')} of ${importPath}.`,
    ),
    `Out of date in the recording: ${differences.stale.size} of ${plural(blocks, 'block')}, counting your changes, in the code that these tests link.`,
    ...[...doubts].map(
      ([doubt, some]) => `The recording can spare no test of ${listed(some.map((one) => one.importPath))}: ${doubt}.`,
    ),
  ];
  return [
    { level: total > 0 ? 'info' : 'detail', text: `The recording spared ${plural(total, 'case')}${withThem}.` },
    ...details.map((text): Note => ({ level: 'detail', text })),
  ];
}

function leavesOf(cases: SelectedCase[], tree: RecordedTree): number {
  return cases
    .filter(({ companion }) => !companion)
    .reduce((sum, { name, leaves = 1 }) => {
      const recorded = tree.byName.get(name);
      return sum + (recorded ? tree.leavesIn(recorded) : leaves);
    }, 0);
}

/** Completes "The recording cannot spare it: ...", for a case that runs. */
export function whyNotSpared(savings: Savings | undefined, dir: string, name: string): string {
  const saving = savings?.packages.find((one) => one.dir === dir);
  if (!savings || !saving) return 'no trace shows what it runs for';
  if ('doubt' in saving) return saving.doubt;
  const { tree, disturbance } = saving;
  const own = tree.byName.get(name);
  const above = upFrom(name).flatMap((outer) => tree.byName.get(outer) ?? []);
  for (const one of [...above.toReversed(), ...(own ? tree.within(own) : [])]) {
    const what = whatKeeps(one, disturbance, savings.disturbances);
    if (what) return `${one === own ? 'it' : one.name} ${what}`;
  }
  if (!own) return 'it is not recorded';
  if (tree.within(own).some(({ partial }) => partial)) return 'it was recorded without some of its subtests';
  return 'its trace does not meet the change, but no trace shows what it runs for';
}

function whatKeeps(one: RecordedCase, { cases }: Disturbance, disturbances: Disturbances): string | undefined {
  if (one.unsure) return UNSURE[one.unsure];
  const contact = cases.get(one);
  if (!contact) return undefined;
  if (contact.isInherited) return 'read a value that an affected case left';
  const [block] = contact.blocks ?? [];
  if (!block) return `read ${disturbances.changedInputOf(one)}, which has changed`;
  const decl = disturbances.code.presentOf(block.owner);
  return `executed code of ${decl ? titleOf(decl) : block.owner.recorded.file} that has changed, or names a change`;
}
