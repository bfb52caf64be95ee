import { merged } from '../../cases/selected.ts';
import type { SelectedCase } from '../../model/selection.ts';
import type { Recording } from '../../recording/types.ts';
import { listed, plural } from '../../support/text.ts';
import type { Choice, Choices } from '../choices.ts';
import type { RecordedTree } from './needed.ts';

/** A package's choice after the recording, and before. Without `before`, the recording had nothing to say. */
export interface Saving {
  choice: Choice;
  before?: SelectedCase[];
  tree?: RecordedTree;
}

/** Tells what the recording spared, and how many of its blocks are `stale`. */
export function noteSavings(savings: Saving[], stale: number, recording: Recording, choices: Choices): void {
  let [total, emptied] = [0, 0];
  const details: string[] = [];
  for (const { choice, before, tree } of savings) {
    const leavesOf = (cases: SelectedCase[]): number =>
      cases
        .filter(({ companion }) => !companion)
        .reduce((sum, { name, leaves = 1 }) => {
          const recorded = tree?.byName.get(name);
          return sum + (recorded && tree ? tree.leavesIn(recorded) : leaves);
        }, 0);
    const spared = before ? leavesOf(before) - leavesOf(merged(choice.cases)) : 0;
    if (spared <= 0) continue;
    total += spared;
    emptied += Number(choice.cases.length === 0);
    details.push(`The recording spared ${plural(spared, 'case')} of ${choice.importPath}.`);
  }
  const packages = emptied > 0 ? `, and with them ${plural(emptied, 'package')}` : '';
  choices.note(total > 0 ? 'info' : 'detail', `The recording spared ${plural(total, 'case')}${packages}.`);
  for (const detail of details.length > 1 ? details : []) choices.note('detail', detail);

  const blocks = Object.values(recording.packages)
    .flatMap(({ decls }) => decls)
    .reduce((sum, decl) => sum + decl.blocks.length, 0);
  choices.note(
    'detail',
    `Out of date in the recording: ${stale} of ${plural(blocks, 'block')}, counting your changes, in the code that these tests link.`,
  );
  const unserved = savings.filter(({ before }) => !before).map(({ choice }) => choice.importPath);
  if (unserved.length > 0)
    choices.note(
      'detail',
      `The recording is missing or out of date for all of ${listed(unserved)}, so every test there that refers to the changed code runs.`,
    );
}
