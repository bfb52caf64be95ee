import type { Results } from '../../run/types.ts';
import { runAffected } from '../affected.ts';
import { execute } from '../execute.ts';
import { projectIn, repositoryOf } from '../project.ts';
import type { AffectedOptions } from '../types.ts';

export type SuiteOptions = Pick<AffectedOptions, 'cwd' | 'env' | 'goFlags' | 'signal' | 'packages'>;

/** Does for the wanted packages what `go test -count=1 ./...` does: builds, vets and runs each as a whole. */
export async function runWhole(
  wanted: (importPath: string) => boolean,
  { cwd, env, signal, packages, goFlags }: SuiteOptions,
): Promise<Results> {
  const options = { cwd, env, signal, packages, goFlags };
  const [{ selection: all }, project] = await Promise.all([
    runAffected({ ...options, all: true, dryRun: true, recording: false }),
    repositoryOf(options).then((repository) => projectIn(repository, options)),
  ]);
  const selection = {
    ...all,
    packages: all.packages.filter(({ importPath }) => wanted(importPath)).map((pkg) => ({ ...pkg, uncached: true })),
    checks: all.checks.filter(({ importPath }) => wanted(importPath)),
  };
  // A failure that is no miss must not hide one that is. The last flag counts, and GOFLAGS comes before all.
  const { flags } = project.workspace;
  if (flags.values.failfast === 'true') {
    flags.values.failfast = 'false';
    flags.test.push('-failfast=false');
  }
  const { results } = await execute(project, { changedFiles: [], selection }, { ...options, retries: 0 });
  return results as Results;
}
