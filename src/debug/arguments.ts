import type { PackageRef } from '../model/selection.ts';
import { packageArgument } from '../plan/arguments.ts';
import type { Command } from '../plan/types.ts';
import { parseGoFlags } from '../toolchain/flags.ts';

/** Flags of the test binary that make sense in a debugger. A time-out would strike while it is paused. */
const KEPT = [
  'run',
  'skip',
  'bench',
  'benchtime',
  'count',
  'cpu',
  'failfast',
  'fullpath',
  'parallel',
  'short',
  'shuffle',
];

/** One package's part of a `go test`. */
export interface Debuggee {
  command: Command;
  pkg: PackageRef;
  /** The others that the command names. */
  beside?: PackageRef[];
}

interface DebugPaths {
  program: string;
  dir: string;
  goflags: string;
}

/** Makes Delve a server for an editor. */
export function serverFlags(port: number, log: string, oneClient: boolean): string[] {
  return [
    '--headless',
    `--listen=127.0.0.1:${port}`,
    '--api-version=2',
    // Otherwise the first connection is the only one, even if it only checks that the port is open.
    ...(oneClient ? [] : ['--accept-multiclient']),
    '--log',
    '--log-output=dap',
    `--log-dest=${log}`,
  ];
}

/** The arguments of a `dlv test` that runs what the command would. */
export function delveArguments(
  { command, pkg, beside = [] }: Debuggee,
  own: string[],
  { program, dir, goflags }: DebugPaths,
): string[] {
  const args = command.args.slice(1);
  for (const one of [pkg, ...beside]) args.splice(args.indexOf(packageArgument(one)), 1);
  const { build, binary, values } = parseGoFlags(args, goflags);
  // Breakpoints are set by full path.
  const buildFlags = [...build, '-trimpath=false', '-vet=off'];
  return [
    'test',
    packageArgument(pkg),
    ...own,
    `--output=${program}`,
    `--wd=${dir}`,
    `--build-flags=${buildFlags.map(quote).join(' ')}`,
    '--',
    '-test.v',
    // One pass of a benchmark is enough to step through. The user's own -benchtime comes later, and wins.
    ...(values.bench ? ['-test.benchtime=1x'] : []),
    ...KEPT.flatMap((name) => (values[name] ? `-test.${name}=${values[name]}` : [])),
    ...binary,
  ];
}

/** Delve splits its build flags at spaces, and knows single quotes with backslashes inside. */
function quote(flag: string): string {
  return /[\s']/.test(flag) ? `'${flag.replace(/['\\]/g, '\\$&')}'` : flag;
}
