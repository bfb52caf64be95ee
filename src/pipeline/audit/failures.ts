import { innermostFailures } from '../../report/counts.ts';
import type { Failure } from '../../report/types.ts';
import type { Results, Verdict } from '../../run/types.ts';

/** Every failure of a run, without the parents that failed only through a subtest. */
export function failuresIn({ packages }: Results): Failure[] {
  return packages.flatMap((pkg) => {
    const place = { package: pkg.importPath, dir: pkg.dir };
    const tests = innermostFailures(pkg).map(
      ({ name, output, position, rerun }): Failure => ({ ...place, name, kind: 'test', output, position, rerun }),
    );
    return pkg.failure ? [{ ...place, name: '', ...pkg.failure }, ...tests] : tests;
  });
}

/** What a run says of the same test or package. Nothing, if it did not get that far. */
export function verdictIn({ packages }: Results, failure: Failure): Verdict | undefined {
  const pkg = packages.find(({ importPath }) => importPath === failure.package);
  if (failure.kind === 'test') return pkg?.cases.find(({ name }) => name === failure.name)?.verdict;
  // A package that was only built is absent when it passes.
  if (!pkg?.failure) return 'pass';
  return pkg.failure.kind === failure.kind ? 'fail' : undefined;
}

/** Whether the run has this failure, or one that kept the test from starting. */
export function failsIn(results: Results, failure: Failure): boolean {
  const verdict = verdictIn(results, failure);
  if (verdict) return verdict === 'fail';
  return failuresIn(results).some(
    (other) => other.package === failure.package && (other.name === '' || failure.name.startsWith(`${other.name}/`)),
  );
}

/** Whether the selection's run reported the failure. Importers only repeat the errors of a package that it found broken. */
export function isCaught(failure: Failure, selection: Results): boolean {
  if (failsIn(selection, failure)) return true;
  if (failure.kind !== 'build') return false;
  const broken = failuresIn(selection).filter(({ kind }) => kind === 'build');
  const reported = new Set(broken.flatMap(diagnostics));
  return broken.length > 0 && diagnostics(failure).every((line) => reported.has(line));
}

/** Without folders, which depend on where Go ran. */
function diagnostics({ output }: Failure): string[] {
  return output.match(/(?<=^|[\s/\\])[^\s/\\]+\.\w+:\d+:.*/gm) ?? [];
}
