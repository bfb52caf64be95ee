import type { FileChange } from '../../git/types.ts';
import type { Failure, Miss } from '../../report/types.ts';
import { matching } from '../../rules/settings.ts';
import type { Settings } from '../../settings/types.ts';
import { isSource } from './culprits.ts';

/** Past this many files, a list of them is no help. */
const MOST_INPUTS = 5;

/** Adds the setting that would have selected the failure, given the files that cause it. */
export async function withRemedy(failure: Failure, culprits: FileChange[], { ignore }: Settings): Promise<Miss> {
  const changes = culprits.map((change) => change.path);
  const folder = failure.dir === '.' ? '.' : `./${failure.dir}`;
  // The whole package, since the test may fail only beside others.
  const data = changes.filter((file) => !isSource(file));
  const setting =
    data.length > 0 && data.length <= MOST_INPUTS
      ? { inputs: Object.fromEntries(data.map((file) => [escapeGlob(file), [folder]])) }
      : { always: [{ package: folder }] };
  const hidden = await Promise.all(ignore.map((glob) => matching(culprits, [glob])));
  const ignoredBy = ignore.filter((_, index) => hidden[index]?.size);
  return { ...failure, changes, setting, ignoredBy };
}

function escapeGlob(file: string): string {
  return file.replace(/[\\*?[\]{}()!|]/g, '\\$&');
}
