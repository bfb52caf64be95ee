import path from 'node:path';
import type { BuildCheck } from '../model/selection.ts';
import { packageArgument } from '../plan/arguments.ts';
import { recheck } from '../plan/checks.ts';
import type { CheckCommand } from '../plan/types.ts';
import { sectionsOf } from './build-errors.ts';
import type { Executor } from './execute.ts';

/** The packages that a check complains of. Only `go test` can say whether they really fail. */
export async function suspectsOf(command: CheckCommand, executor: Executor): Promise<BuildCheck[]> {
  const output = await executor.check(command);
  if (output === undefined) return [];
  const owners = new Set(sectionsOf(output).map(({ owner }) => owner));
  const folders = new Set(
    [...output.matchAll(/^(?:vet: )?(.+?\.go):\d+/gm)].map(([, file = '']) =>
      path.posix.dirname(path.posix.normalize(file.replaceAll('\\', '/'))),
    ),
  );
  const isNamed = (pkg: BuildCheck) =>
    owners.has(pkg.importPath) || folders.has(path.posix.normalize(packageArgument(pkg)));
  const named = command.packages.filter(isNamed);
  const others = command.packages.filter((pkg) => !isNamed(pkg));
  if (named.length === 0 || others.length === 0) return command.packages;
  // The others are cleared only by a check that passes.
  return [...named, ...(await suspectsOf(recheck(command, others), executor))];
}
