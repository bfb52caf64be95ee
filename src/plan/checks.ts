// Build checks, for a package that must build but has no selected case: `go vet` with the analyzers of `go test`, and
// `go list -export -test` if it has edits that no selected binary compiles. Neither links. If they complain, `go test
// -run '^$'` gives the verdict, so that only what fails `go test` fails the run. `go vet` shares no results with `go
// test`, so the first check on a machine also analyses the libraries.

import os from 'node:os';
import type { BuildCheck, PackageRef } from '../model/selection.ts';
import { groupBy } from '../support/collections.ts';
import { commandIn, fitPackages, minorVersion, type PlanOptions, packageArgument, vetInFull } from './arguments.ts';
import type { CheckCommand, Command } from './types.ts';

/** The analyzers that `go test` runs, each with the minor version of Go from which it does. */
const ANALYZERS = Object.entries({
  atomic: 0,
  bool: 0,
  buildtags: 0,
  directive: 21,
  errorsas: 0,
  ifaceassert: 0,
  nilfunc: 0,
  printf: 0,
  slog: 21,
  stdversion: 27,
  stringintconv: 0,
  tests: 23,
});
const NEWEST_KNOWN = 27;

/** Commands that find build and vet errors without running a test binary, and where they can without linking one. */
export function planChecks(checks: BuildCheck[], options: PlanOptions): CheckCommand[] {
  const { values } = options.flags;
  // Vet would take a -json in GOFLAGS, and then exits with 0 whatever it finds.
  const build = [...options.flags.build, ...(/(^|[\s'"])--?json\b/.test(options.go.goflags) ? ['-json=false'] : [])];
  const vets = values.vet !== 'off';
  // Only `go test` knows which analyzers a newer Go runs.
  const isTooNew = (pkg: BuildCheck): boolean => !values.vet && minorVersion(pkg, options.go) > NEWEST_KNOWN;
  const known = checks.filter((pkg) => !isTooNew(pkg));
  // Vet checks types, but only the compiler finds a missing function body or a misplaced directive.
  const compiled = known.filter(({ edited }) => edited || !vets);
  return [
    ...commandsFor(
      checks.filter(isTooNew),
      () => ['test', ...build, '-c', `-o=${os.devNull}`],
      () => [],
    ),
    ...commandsFor(
      vets ? known : [],
      (pkg) => ['vet', ...build, ...analyzerFlags(pkg, options)],
      (pkg) => vetInFull(pkg, options),
    ),
    ...planCompiling(compiled, build),
  ];
}

/** Commands that compile packages with their tests, and link nothing. */
export function planCompiling<Package extends PackageRef>(packages: Package[], build: string[]): CommandFor<Package>[] {
  return commandsFor(
    packages,
    () => ['list', ...build, '-export', '-test', '-f={{""}}'],
    () => [],
  );
}

/** The same check, for only some of its packages. */
export function recheck(command: CheckCommand, packages: BuildCheck[]): CheckCommand {
  const args = [...command.args.slice(0, -command.packages.length), ...packages.map(packageArgument)];
  return { ...command, args, packages };
}

type ArgumentsOf<Package> = (pkg: Package) => string[];
type CommandFor<Package> = Command & { packages: Package[] };

/** `leadingOf` gives the same for all packages of a module, and `flagsOf` each one's own flags. */
function commandsFor<Package extends PackageRef>(
  checks: Package[],
  leadingOf: ArgumentsOf<Package>,
  flagsOf: ArgumentsOf<Package>,
): CommandFor<Package>[] {
  return [...groupBy(checks, ({ module }) => module.dir).values()].flatMap((inModule) => {
    const first = inModule[0] as Package;
    const args = leadingOf(first);
    return fitPackages(inModule, args, flagsOf).map((packages) => ({
      ...commandIn(first, [...args, ...packages.flatMap(flagsOf), ...packages.map(packageArgument)]),
      packages,
    }));
  });
}

/** With no flag, vet runs every analyzer. */
function analyzerFlags(pkg: BuildCheck, { flags, go }: PlanOptions): string[] {
  const { vet } = flags.values;
  if (vet) return vet === 'all' ? [] : vet.split(',').map((name) => `-${name}`);
  const minor = minorVersion(pkg, go);
  return ANALYZERS.filter(([, since]) => since <= minor).map(([name]) => `-${name}`);
}
