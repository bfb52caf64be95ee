import path from 'node:path';
import type { PackageRef } from '../model/selection.ts';
import type { GoEnvironment, GoFlags } from '../toolchain/types.ts';
import type { Command } from './types.ts';

export interface PlanOptions {
  flags: GoFlags;
  go: GoEnvironment;
}

/**
 * Windows allows 32,767 characters in a command line, and Linux 128 KB in one argument.
 * The smaller limit holds everywhere, so that a plan is the same on every machine.
 */
export const COMMAND_LIMIT = 30_000;

/** The bytes that these arguments take in a command line, with quotes and spaces. */
export function lengthOf(args: string[]): number {
  return args.reduce((sum, arg) => sum + Buffer.byteLength(arg) + 3, 0);
}

export function packageArgument({ dir, module }: PackageRef): string {
  const relative = path.posix.relative(`/${module.dir}`, `/${dir}`);
  return relative ? `./${relative}` : '.';
}

/** The user's `-coverpkg`. Its relative patterns start where the user stands, but the command runs in the module's folder. */
export function coverpkgFor({ module }: PackageRef, { values, from = '.' }: GoFlags): string[] {
  if (!values.coverpkg) return [];
  const patterns = values.coverpkg.split(',').map((pattern) => {
    if (!/^\.\.?(\/|$)/.test(pattern)) return pattern;
    const relative = path.posix.relative(`/${module.dir}`, path.posix.join('/', from, pattern));
    return /^\.\.(\/|$)/.test(relative) ? relative : relative ? `./${relative}` : '.';
  });
  return [`-coverpkg=${patterns.join()}`];
}

export function commandIn({ module }: PackageRef, args: string[]): Command {
  return { dir: module.dir, args, ...(module.env && { env: module.env }) };
}

/**
 * Go 1.26 caches the vetting of a mere dependency, which reports nothing, as a pass of that package. A compiler flag
 * that changes nothing but the cache key makes it vet the package in full. It would replace the user's own.
 */
export function vetInFull(pkg: PackageRef, { flags, go }: PlanOptions): string[] {
  const isAtRisk = pkg.vettedAsDependency && minorVersion(pkg, go) >= 26 && flags.values.vet !== 'off';
  return isAtRisk && flags.values.gcflags === undefined ? [`-gcflags=${packageArgument(pkg)}=-e`] : [];
}

/** Cuts a list of packages into lists that fit in a command line beside `args` and each package's own flags. */
export function fitPackages<Package extends PackageRef>(
  packages: Package[],
  args: string[],
  flagsOf: (pkg: Package) => string[],
): Package[][] {
  const lists: Package[][] = [];
  let room = 0;
  for (const pkg of packages) {
    const length = lengthOf([...flagsOf(pkg), packageArgument(pkg)]);
    if (length > room) {
      lists.push([]);
      room = COMMAND_LIMIT - lengthOf(args);
    }
    lists.at(-1)?.push(pkg);
    room -= length;
  }
  return lists;
}

/** 26 if Go 1.26 builds the package. A version that we cannot read counts as newer than any. */
export function minorVersion({ module }: PackageRef, atRoot: GoEnvironment): number {
  const { version } = module.go ?? atRoot;
  return Number(/go1\.(\d+)/.exec(version)?.[1] ?? Number.POSITIVE_INFINITY);
}
