// Planning takes one core for some seconds. Meanwhile Go compiles the changed packages, which any plan will need, and
// the importer with the most test code, which most plans need and wait for longest. Two `go` commands that build the
// same package both compile it, so it takes on no more: the run would have to wait for all of it.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { commandIn, coverpkgFor, packageArgument } from '../plan/arguments.ts';
import { planCompiling } from '../plan/checks.ts';
import type { Command } from '../plan/types.ts';
import { memoize } from '../support/collections.ts';
import { coversCode } from '../toolchain/flags.ts';
import type { GoOptions } from '../toolchain/go.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import { goProgram } from '../toolchain/programs.ts';
import type { GoFlags } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { streamProcess } from './process.ts';

/** Less code than this compiles in the time that Go takes to start. */
const LEAST_BYTES = 50_000;

export interface BuildAhead {
  importPaths: string[];
  /** The one among them that has not changed, and that the plan may not need. */
  guess?: string;
  /** It never rejects: the run's own commands report what does not build. */
  ended: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** Nothing, if that would not pay: an edit of tests alone is planned at once. */
export async function buildAhead(
  changes: FileChange[],
  wanted: PackageFilter,
  { workspace, env, signal }: GoOptions & { workspace: Workspace },
): Promise<BuildAhead | undefined> {
  const { root, flags } = workspace;
  const files = changes.flatMap(({ path: file, status }) => (file.endsWith('.go') && status !== 'deleted' ? file : []));
  const sources = files.filter((file) => !file.endsWith('_test.go') && !isHiddenFromGo(path.posix.dirname(file)));
  if (sources.length === 0) return undefined;
  const graph = await workspace.graph();
  const packagesOf = (some: string[]): GoPackage[] => some.flatMap((file) => graph.at(path.posix.dirname(file)));
  const bytesOf = (pkg: GoPackage, names: string[]): number =>
    names.reduce((sum, name) => sum + sizeOf(path.join(pkg.absoluteDir, name)), 0);
  const testBytesOf = memoize((pkg: GoPackage) => bytesOf(pkg, pkg.testFiles));
  const importers = graph.targetsLinking(packagesOf(sources)).filter(wanted);
  const largest = importers.sort((a, b) => testBytesOf(b) - testBytesOf(a)).slice(0, 1);
  const changed = packagesOf(files).filter(isTarget).filter(wanted);
  const packages = coversCode(flags) ? largest : [...new Set([...largest, ...changed])];
  if (packages.reduce((sum, pkg) => sum + bytesOf(pkg, pkg.sourceFiles) + testBytesOf(pkg), 0) < LEAST_BYTES)
    return undefined;

  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  signal?.addEventListener('abort', stop);
  const ignore = (): void => {};
  const ended = Promise.allSettled(
    commandsFor(packages, flags).map((command) =>
      streamProcess(goProgram(env), command.args, {
        cwd: path.join(root, command.dir),
        env: { ...env, ...command.env },
        signal: stopper.signal,
        onStdout: ignore,
        onStderr: ignore,
      }),
    ),
  ).finally(() => signal?.removeEventListener('abort', stop));
  return {
    importPaths: packages.map(({ importPath }) => importPath),
    guess: largest.find((pkg) => !changed.includes(pkg))?.importPath,
    ended,
    stop: () => {
      stop();
      return ended;
    },
  };
}

/** Only `go test` adds coverage as the run will, and before Go 1.21 it takes one package with -c. */
function commandsFor(packages: Target[], flags: GoFlags): Command[] {
  if (!coversCode(flags)) return planCompiling(packages, flags.build);
  const { covermode, ldflags } = flags.values;
  const own = [
    '-cover',
    ...(covermode ? [`-covermode=${covermode}`] : []),
    ...(ldflags === undefined ? ['-ldflags=-s -w'] : []),
  ];
  return packages.map((pkg) =>
    commandIn(pkg, [
      'test',
      '-c',
      `-o=${os.devNull}`,
      ...flags.build,
      ...own,
      ...coverpkgFor(pkg, flags),
      packageArgument(pkg),
    ]),
  );
}

function sizeOf(file: string): number {
  return fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
}
