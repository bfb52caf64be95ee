import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { BINARY_FLAGS, BUILD_FLAGS, ONE_PACKAGE_FLAGS, OTHER_FLAGS, REFUSED_FLAGS, SWITCHES } from './flag-names.ts';
import type { GoFlags } from './types.ts';

interface Flag {
  name: string;
  value?: string;
}

/** We set these ourselves. `-v` would take the framing out of the output that `-json` reads. */
const OURS = new Set(['run', 'skip', 'bench', 'coverpkg', 'json', 'v']);

/** Sorts the flags for `go test` as Go reads them. With `cwd`, the files that they name are made absolute from there. */
export function parseGoFlags(args: string[], goflags: string, cwd?: string): GoFlags {
  const { known, binary, packages } = readArguments(args);
  if (packages.length > 0) {
    throw new ToolError(
      `${JSON.stringify(args[packages[0] ?? 0])} is not a go test flag. Name packages apart from the flags, and arguments for the tests after -args.`,
    );
  }
  const inherited = splitGoflags(goflags).flatMap((word) => knownFlag(word) ?? []);
  const hasOutputDir = [...inherited, ...known].some(({ name }) => name === 'outputdir');
  const given = cwd === undefined ? known : known.map((flag) => withAbsolutePath(flag, cwd, hasOutputDir));

  const values: Record<string, string> = {};
  for (const flag of [...inherited, ...given]) values[flag.name] = normalValue(flag);
  for (const [name, why] of REFUSED_FLAGS) {
    if (!values[name] || (SWITCHES.has(name) && values[name] === 'false')) continue;
    const place = given.some((flag) => flag.name === name) ? '' : ' in GOFLAGS';
    throw new ToolError(`The go test flag -${name}${place} cannot be used here: ${why}.`);
  }
  if (/^[+-]?0+$/.test(values.count ?? '')) {
    throw new ToolError('The go test flag -count=0 runs no test. Give a count of 1 or more, or use --dry-run.');
  }
  return {
    test: given.filter(({ name }) => !OURS.has(name)).map(spell),
    binary,
    build: given.filter(({ name }) => BUILD_FLAGS.has(name)).map(spell),
    run: values.run || undefined,
    skip: values.skip || undefined,
    values,
  };
}

/** Takes the package patterns out of a command line for `go test`. */
export function splitPackages(args: string[]): { flags: string[]; packages: string[] } {
  const { packages } = readArguments(args);
  const isPackage = (_: string, index: number): boolean => packages.includes(index);
  return { flags: args.filter((word, index) => !isPackage(word, index)), packages: args.filter(isPackage) };
}

/** How many words a flag of Go's takes up, with its value. It is 0 for any other word. */
export function wordsOfFlag(word: string): number {
  const flag = word.startsWith('-') ? knownFlag(word) : undefined;
  return !flag ? 0 : flag.value === undefined && !SWITCHES.has(flag.name) ? 2 : 1;
}

/** The flags with the order of an earlier run under `-shuffle`. */
export function withShuffleSeed(flags: GoFlags, seed: string | undefined): GoFlags {
  if (seed === undefined) return flags;
  return { ...flags, test: [...flags.test.filter((flag) => !flag.startsWith('-shuffle=')), `-shuffle=${seed}`] };
}

export function coversCode({ values: { cover, covermode, coverpkg, coverprofile } }: GoFlags): boolean {
  return cover === 'true' || Boolean(covermode || coverpkg || coverprofile);
}

const SECONDS_IN: Record<string, number> = { h: 3600, m: 60, s: 1, ms: 1e-3 };

/** The seconds after which Go stops a test binary. */
export function timeoutOf({ values: { timeout = '10m' } }: GoFlags): number {
  const parts = [...timeout.matchAll(/([\d.]+)([^\d.]+)/g)];
  const seconds = parts.reduce((sum, [, number, unit = '']) => sum + Number(number) * (SECONDS_IN[unit] ?? 1e-9), 0);
  return seconds > 0 && !timeout.startsWith('-') ? seconds : Infinity;
}

/** `packages` are indexes into `args`. */
function readArguments(args: string[]): { known: Flag[]; binary: string[]; packages: number[] } {
  const known: Flag[] = [];
  const packages: number[] = [];
  const binary: string[] = [];
  let pastArgs = false;
  let mayBeValue = false;
  for (let index = 0; index < args.length; index++) {
    const word = args[index] as string;
    const isFlag = /^--?[^-=]/.test(word);
    if (word !== '--' && !isFlag && !pastArgs && binary.length === 0) {
      packages.push(index);
      continue;
    }
    if (word === '--' || (!isFlag && !mayBeValue))
      return { known, binary: [...binary, ...args.slice(index)], packages };
    mayBeValue = false;
    const flag = pastArgs && !/^--?test\./.test(word) ? undefined : knownFlag(word);
    if (flag) {
      if (flag.value === undefined && !SWITCHES.has(flag.name)) {
        flag.value = args[++index];
        if (flag.value === undefined) throw new ToolError(`The go test flag ${word} needs a value: ${word}=VALUE.`);
      }
      known.push(flag);
    } else if (!pastArgs && /^--?args$/.test(word)) {
      pastArgs = true;
    } else {
      binary.push(word);
      mayBeValue = isFlag && !word.includes('=');
    }
  }
  return { known, binary, packages };
}

function knownFlag(word: string): Flag | undefined {
  const [, prefix, name = '', value] = /^--?(test\.)?([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
  const tables = prefix ? [BINARY_FLAGS] : [BINARY_FLAGS, BUILD_FLAGS, OTHER_FLAGS, SWITCHES];
  return tables.some((table) => table.has(name)) ? { name, value } : undefined;
}

/** In GOFLAGS, quotes count only around a whole word, and nothing is escaped. */
export function splitGoflags(goflags: string): string[] {
  return [...goflags.matchAll(/"([^"]*)"|'([^']*)'|\S+/g)].map(([word, double, single]) => double ?? single ?? word);
}

function withAbsolutePath({ name, value }: Flag, cwd: string, hasOutputDir: boolean): Flag {
  const isProfile = name === 'coverprofile' || ONE_PACKAGE_FLAGS.has(name);
  const isPath =
    ['modfile', 'o', 'outputdir', 'overlay', 'pkgdir'].includes(name) ||
    (name === 'pgo' && value !== 'auto' && value !== 'off') ||
    (isProfile && !hasOutputDir);
  return { name, value: isPath && value && !path.isAbsolute(value) ? path.join(cwd, value) : value };
}

function normalValue({ name, value }: Flag): string {
  return SWITCHES.has(name) ? String(!/^(0|f|false)$/i.test(value ?? '')) : (value ?? '');
}

function spell({ name, value }: Flag): string {
  return value === undefined ? `-${name}` : `-${name}=${value}`;
}
