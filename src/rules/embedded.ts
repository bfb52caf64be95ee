import path from 'node:path';
import { type Cause, fileChanged, stepAt } from '../diff/causes.ts';
import { dirOf } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import { type Decl, titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { memoize } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { checkEdited } from './builds.ts';
import { globSource } from './file-index.ts';

/** An embedded file counts as an edit of the variable. Adds those to `seeds`, and gives the changes that it had a use for. */
export function applyEmbeddedFiles(changes: FileChange[], seeds: Map<Decl, Cause>, analysis: Analysis): FileChange[] {
  const embeddersIn = memoize((dir: string) => {
    const files = analysis.workspace.packageAt(dir) ? analysis.program.packageAt(dir).files : [];
    const variables = files
      .filter(({ text }) => text.includes('//go:embed'))
      .flatMap(({ decls }) => decls.filter(({ embeds }) => embeds));
    return variables.map((decl) => ({
      decl,
      covers: new RegExp(`^(${decl.embeds?.map(globSource).join('|')})(/|$)`, 's'),
    }));
  });
  return changes.filter((change) => {
    const variables = upFrom(dirOf(change)).flatMap((dir) => {
      const relative = path.posix.relative(dir, change.path);
      return embeddersIn(dir).filter(({ covers }) => change.submodule || covers.test(relative));
    });
    for (const { decl } of variables.filter((variable) => !seeds.has(variable.decl))) {
      const text = `reaches ${titleOf(decl)}, which embeds ${change.path}`;
      seeds.set(decl, { rule: 'embedded', text, steps: () => [fileChanged(change.path), stepAt(decl)] });
      checkEdited(decl.file.dir, change.path, analysis);
    }
    return variables.length > 0;
  });
}
