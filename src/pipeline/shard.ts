import path from 'node:path';
import { gitFailure } from '../git/process.ts';
import { resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import type { Selection } from '../model/selection.ts';
import { narrowSelection } from '../plan/narrow.ts';
import { type CommittedPackage, takeOwned } from '../plan/owners.ts';
import { planIdOf, takeShard } from '../plan/shards.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { type Checkout, openAndCompare, type Selected, selectIn } from './comparison.ts';
import type { AffectedOptions } from './types.ts';

/** An ID for the base and the selection, which shards take as their `plan`. It runs nothing. */
export async function planId(options: AffectedOptions = {}): Promise<string> {
  const [checkout, comparison] = await openAndCompare(options);
  const selected = await selectIn(checkout, comparison, options, false);
  const narrowed = await narrowSelection(selected.selection, checkout.project.workspace.flags);
  return planIdOf(narrowed, comparison.base?.sha, selected);
}

/** This shard's part. It is balanced by the selection only where the plan proves that the other shards have the same. */
export async function shardOf(
  selection: Selection,
  { repository, project }: Checkout,
  selected: Selected,
  { shard, plan }: AffectedOptions,
): Promise<Selection> {
  const { comparison, strict, wanted } = selected;
  if (plan !== undefined && plan !== planIdOf(selection, comparison.base?.sha, selected)) {
    const here = `${project.workspace.go.version} and ${selected.recording() ? 'a' : 'no'} recording`;
    throw new ToolError(
      `This machine, with ${here}, selects otherwise than the plan, so a test could run in no shard. Give it the plan's commit, flags, Go release and recording, or leave the plan out of every shard.`,
    );
  }
  if (!shard) return selection;
  if (plan !== undefined) return takeShard(selection, shard, selected);

  const committed = await committedPackages(repository);
  // Only a pattern of folders can be matched without Go's listing, which differs between machines.
  const named = committed.filter(({ dir }) => wanted({ dir, importPath: '' }));
  // A trace says most when its whole package ran in one process.
  const keepsWhole = strict || comparison.toRecord;
  const suite = (named.length > 0 ? named : committed).map((pkg) => (keepsWhole ? { ...pkg, divisible: false } : pkg));
  return takeOwned(selection, shard, suite);
}

/** Read from HEAD and not from the work tree, which a sparse checkout or an earlier step may have changed. */
async function committedPackages(repository: Repository): Promise<CommittedPackage[]> {
  if (!(await resolveCommit(repository, 'HEAD'))) return [];
  const whateverTheConfig = ['--no-color', '--no-line-number', '--no-column', '--no-recurse-submodules', '--text'];
  const lines = ['-E', '-e', '^func (Test|Example|Fuzz)', '-e', '^//go:build '];
  const args = ['grep', '--null', ...whateverTheConfig, ...lines, 'HEAD', '--', '*_test.go'];
  const result = await repository.tryGit(args);
  if (result.exitCode > 1) throw gitFailure(args, result);

  const found = [...result.stdout.toString().matchAll(/^HEAD:([^\0]+)\0(?:func ([\p{L}\p{N}_]+)|(.*))/gmu)]
    .map(([, file = '', test, constraint]) => ({ file, test, constraint }))
    .filter(({ file, test }) => test !== 'TestMain' && !/(^|\/)(testdata\/|vendor\/|[._])/.test(file));
  return [...groupBy(found, ({ file }) => path.posix.dirname(file))].map(([dir, own]) => {
    const files = [...groupBy(own, ({ file }) => file).values()];
    return {
      dir,
      tests: [...new Set(own.flatMap(({ test }) => test ?? []))],
      divisible: new Set(files.map(([first]) => first?.constraint)).size === 1,
    };
  });
}
