import path from 'node:path';
import { type Cause, fileChanged, stepAt } from '../diff/causes.ts';
import { dirOf, type SortedChanges } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import { type Decl, titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { memoize } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { mustBuild } from './build.ts';
import { globSource } from './file-index.ts';
import { accountedFor, type Rule } from './rule.ts';

export const embeddedRule: Rule = {
  name: 'embedded',
  doc: 'A file that //go:embed covers counts as an edit of the variable.',
  find: (change) =>
    embeddingsOf(change.sorted, change).flatMap(({ variable, file }) => [
      accountedFor([file]),
      ...mustBuild(variable.file.dir, file.path, change),
    ]),
};

/** The seeds that embedded files add to the search for changed code. */
export function embeddedSeeds(sorted: SortedChanges, analysis: Analysis): [Decl, Cause][] {
  return embeddingsOf(sorted, analysis).map(({ variable, file }) => {
    const text = `reaches ${titleOf(variable)}, which embeds ${file.path}`;
    return [variable, { rule: 'embedded', text, steps: () => [fileChanged(file.path), stepAt(variable)] }];
  });
}

function embeddingsOf(sorted: SortedChanges, { workspace, program }: Analysis): { variable: Decl; file: FileChange }[] {
  const embeddersIn = memoize((dir: string) => {
    const files = workspace.packageAt(dir) ? program.packageAt(dir).files : [];
    const variables = files
      .filter(({ text }) => text.includes('//go:embed'))
      .flatMap(({ decls }) => decls.filter(({ embeds }) => embeds));
    return variables.map((variable) => ({
      variable,
      covers: new RegExp(`^(${variable.embeds?.map(globSource).join('|')})(/|$)`, 's'),
    }));
  });
  const files: FileChange[] = workspace.isComplete ? Object.values(sorted).flat() : [];
  return files.flatMap((file) =>
    upFrom(dirOf(file)).flatMap((dir) =>
      embeddersIn(dir)
        .filter(({ covers }) => file.submodule || covers.test(path.posix.relative(dir, file.path)))
        .map(({ variable }) => ({ variable, file })),
    ),
  );
}
