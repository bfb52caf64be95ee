import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { BINARY_FLAGS, BUILD_FLAGS, ONE_PACKAGE_FLAGS, OTHER_FLAGS, REFUSED_FLAGS, SWITCHES } from './flag-names.ts';
import type { GoFlags } from './types.ts';

interface Flag {
  name: string;
  value?: string;
}

/** We set these ourselves. `-v` would take the framing out of the output that `-json` reads. */
const OURS = new Set(['run', 'skip', 'json', 'v']);

/** Sorts the flags for `go test` as Go reads them. With `cwd`, the files that they name are made absolute from there. */
export function parseGoFlags(args: string[], goflags: string, cwd?: string): GoFlags {
  const { known, binary } = readArguments(args);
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

function readArguments(args: string[]): { known: Flag[]; binary: string[] } {
  const known: Flag[] = [];
  const binary: string[] = [];
  let pastArgs = false;
  let mayBeValue = false;
  for (let index = 0; index < args.length; index++) {
    const word = args[index] as string;
    const isFlag = /^--?[^-=]/.test(word);
    if (word === '--' || (!isFlag && !mayBeValue)) {
      if (word !== '--' && !pastArgs && binary.length === 0) {
        throw new ToolError(
          `${JSON.stringify(word)} is not a go test flag. Name packages before \`--\`, and arguments for the tests after -args.`,
        );
      }
      return { known, binary: [...binary, ...args.slice(index)] };
    }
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
  return { known, binary };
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
