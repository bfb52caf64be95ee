import type { FileChange } from '../../git/types.ts';
import type { Selection } from '../../model/selection.ts';
import { isWhole } from '../../plan/split.ts';
import type { Failure, Miss } from '../../report/types.ts';
import { matching } from '../../rules/settings.ts';
import type { Settings } from '../../settings/types.ts';
import { isSource } from './culprits.ts';

/** Past this many files, a list of them is no help. */
const MOST_INPUTS = 5;

/** Adds the setting that would have selected the failure, given the files that cause it. */
export async function withRemedy(
  failure: Failure,
  culprits: FileChange[],
  selection: Selection,
  { ignore }: Settings,
): Promise<Miss> {
  const changes = culprits.map((change) => change.path);
  const setting = settingFor(failure, changes, selection);
  const hidden = await Promise.all(ignore.map((glob) => matching(culprits, [glob])));
  const ignoredBy = ignore.filter((_, index) => hidden[index]?.size);
  return { ...failure, changes, setting, ignoredBy };
}

function settingFor(failure: Failure, changes: string[], selection: Selection): Miss['setting'] {
  // The whole package, since the test may fail only beside others.
  const folder = failure.dir === '.' ? '.' : `./${failure.dir}`;
  const data = changes.filter((file) => !isSource(file));
  const isListable = data.length > 0 && data.length <= MOST_INPUTS;
  const inputs = isListable
    ? { inputs: Object.fromEntries(data.map((file) => [escapeGlob(file), [folder]])) }
    : undefined;
  // `inputs` stays beside it, since the file's next change may select nothing in the package.
  if (isThroughCoupling(failure, selection)) return { strict: true, ...inputs };
  return inputs ?? { always: [{ package: folder }] };
}

/** The selection ran some cases of the failure's test binary, but not all. */
function isThroughCoupling(failure: Failure, { packages }: Selection): boolean {
  const pkg = packages.find(({ importPath }) => importPath === failure.package);
  return failure.kind !== 'build' && pkg !== undefined && pkg.cases.length > 0 && !isWhole(pkg);
}

function escapeGlob(file: string): string {
  return file.replace(/[\\*?[\]{}()!|]/g, '\\$&');
}
