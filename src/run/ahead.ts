// Planning takes one core for some seconds. Meanwhile Go compiles the changed packages, which any plan will need.

import fs from 'node:fs';
import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import type { PackageRef } from '../model/selection.ts';
import { planCompiling } from '../plan/checks.ts';
import { fileNamesIn } from '../support/paths.ts';
import { coversCode } from '../toolchain/flags.ts';
import type { GoOptions } from '../toolchain/go.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { streamProcess } from './process.ts';

/** Less code than this compiles in the time that Go takes to start. */
const LEAST_BYTES = 50_000;

export interface BuildAhead {
  importPaths: string[];
  /** It never rejects: the run's own commands report what does not build. */
  ended: Promise<unknown>;
  stop(): Promise<unknown>;
}

/** Nothing, if that would not pay: an edit of tests alone is planned at once. */
export function buildAhead(
  changes: FileChange[],
  wanted: PackageFilter,
  { workspace, env, signal }: GoOptions & { workspace: Workspace },
): BuildAhead | undefined {
  const { root, modules, flags } = workspace;
  const files = changes.flatMap(({ path: file, status }) => (file.endsWith('.go') && status !== 'deleted' ? file : []));
  if (files.every((file) => file.endsWith('_test.go')) || coversCode(flags)) return undefined;
  const packages = [...new Set(files.map((file) => path.posix.dirname(file)))]
    .filter((dir) => !isHiddenFromGo(dir))
    .flatMap((dir): PackageRef[] => {
      const [module, importPath] = [modules.holding(dir), modules.importPathOf(dir)];
      return module && importPath && wanted({ dir, importPath }) ? [{ dir, module, importPath }] : [];
    });
  if (packages.reduce((sum, { dir }) => sum + bytesIn(path.join(root, dir)), 0) < LEAST_BYTES) return undefined;

  const stopper = new AbortController();
  const stop = (): void => stopper.abort();
  signal?.addEventListener('abort', stop);
  const ignore = (): void => {};
  const ended = Promise.allSettled(
    planCompiling(packages, flags.build).map((command) =>
      streamProcess('go', command.args, {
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
    ended,
    stop: () => {
      stop();
      return ended;
    },
  };
}

function bytesIn(folder: string): number {
  const sizeOf = (name: string): number => fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return fileNamesIn(folder).reduce((sum, name) => sum + (name.endsWith('.go') ? sizeOf(name) : 0), 0);
}
