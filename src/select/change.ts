import { aliasesOf } from '../diff/aliases.ts';
import { moveOf } from '../diff/declarations.ts';
import { compareGoFiles, type GoEdits } from '../diff/go-files.ts';
import { sortChanges } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { Search } from '../reach/reach.ts';
import { hasStartUpEffect } from '../reach/start-up.ts';
import { Users } from '../reach/users.ts';
import type { Recording } from '../recording/types.ts';
import { embeddedSeeds } from '../rules/embedded.ts';
import { Readers } from '../rules/readers.ts';
import type { Change } from '../rules/rule.ts';
import type { Settings } from '../settings/types.ts';
import { memoize, once } from '../support/collections.ts';
import { isTarget } from '../toolchain/graph.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';

export interface ChangeRequest {
  settings: Settings;
  files: FileChange[];
  sparseFiles?: Change['sparseFiles'];
  wanted: PackageFilter;
  byImports: boolean;
  strict: boolean;
  recording(): Recording | undefined;
}

/** Compares the work tree with the base, for the rules. The packages must have been listed. */
export async function changeOf(request: ChangeRequest, start: Analysis): Promise<Change> {
  const { workspace, program, graph } = start;
  const aliases = aliasesOf(request.files, graph?.targets ?? [], workspace.root);
  const sorted = sortChanges([...request.files, ...aliases.keys()], workspace);
  const compared = compareGoFiles(sorted.go, program);
  const edits = request.byImports ? { ...compared, changes: [], moved: [] } : withMovedStartUp(compared);
  const targets =
    graph?.targets ??
    [...new Set(edits.files.map(({ dir }) => dir))].map((dir) => workspace.packageAt(dir)).filter(isTarget);

  const seen = (analysis: Analysis): Change => {
    const seeds = new Map([
      ...embeddedSeeds(sorted, analysis),
      ...edits.changes.map(({ decl, cause }) => [decl, cause] as const),
    ]);
    const reshaped = new Set(edits.changes.flatMap((change) => (change.reshaped ? change.decl : [])));
    const binaryAt = memoize((dir: string) => new Binary({ dir }, analysis));
    const change: Change = {
      ...analysis,
      ...request,
      sorted,
      aliases,
      edits,
      code: new Search(seeds, new Users(analysis), { reshaped }),
      readers: new Readers(sorted, analysis),
      tested: targets.filter((target) => target.testFiles.length > 0 && request.wanted(target)),
      binaryOf: ({ dir }) => binaryAt(dir),
      withImports: once(async () =>
        analysis.graph ? change : seen({ ...analysis, graph: await workspace.graphAround(targets) }),
      ),
    };
    return change;
  };
  // An edit of tests alone is listed without imports, until it turns out to need them.
  const change = seen({ ...start, before: edits.before });
  return change.code.needsWalk || edits.imports.length > 0 ? change.withImports() : change;
}

/** Start-up code that runs in another order counts as changed. The order of initialisers shows only if one has an effect. */
function withMovedStartUp(edits: GoEdits): GoEdits {
  const variables = edits.moved.filter(({ kind }) => kind === 'var');
  const telling = new Set(variables.filter(hasStartUpEffect).map(({ file }) => file.dir));
  const moved = edits.moved.filter(({ kind, name, file }) =>
    kind === 'var' ? telling.has(file.dir) : name === 'init',
  );
  const changed = new Set(edits.changes.map(({ decl }) => decl));
  return { ...edits, changes: [...edits.changes, ...moved.filter((decl) => !changed.has(decl)).map(moveOf)] };
}
