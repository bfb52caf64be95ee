// A recording that is merged or fetched is input from others. It is used only if it has the shape of types.ts, and if
// each path in it lies in the repository. It has no field that holds a command.

import path from 'node:path';
import type { Recording } from './types.ts';

type Check = (value: unknown) => boolean;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const text: Check = (value) => typeof value === 'string';
const flag: Check = (value) => typeof value === 'boolean';
const number: Check = (value) => typeof value === 'number' && value >= 0;
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === 'string' && pattern.test(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const mapOf =
  (key: Check, check: Check): Check =>
  (value) =>
    isObject(value) && Object.entries(value).every(([name, inner]) => key(name) && check(inner));
const shaped = (fields: Record<string, Check>): Check => {
  const entries = Object.entries(fields);
  return (value) => isObject(value) && entries.every(([name, check]) => check(value[name]));
};

/** Tests look for odd names on purpose, such as `..\\x`, so a path is judged as this system reads it. */
const OUTSIDE = process.platform === 'win32' ? /^$|^[/\\]|^[a-z]:|(^|[/\\])\.\.([/\\]|$)/i : /^$|^\/|(^|\/)\.\.(\/|$)/;
const inRepository: Check = (value) => typeof value === 'string' && !OUTSIDE.test(value);
const fileName: Check = (value) => typeof value === 'string' && inRepository(value) && path.basename(value) === value;
const input: Check = (value) => {
  const [, kind, name] = (typeof value === 'string' && /^(open|stat|size|tree|env|program) (.*)/s.exec(value)) || [];
  return kind === 'env' || (kind === 'program' ? fileName(name) : inRepository(name));
};

const declName = shaped({ dir: inRepository, key: text, member: optional(text) });
const effect: Check = (value) =>
  isObject(value) &&
  text(value.block) &&
  (value.kind === 'writes-files' || (matching(/^(makes|fills|keeps)$/)(value.kind) && declName(value.place)));
const recordedPackage = shaped({
  files: mapOf(fileName, text),
  unreadable: optional(listOf(fileName)),
  extras: text,
  refined: optional(flag),
  decls: listOf(
    shaped({
      key: text,
      file: fileName,
      hash: text,
      outline: text,
      blocks: listOf(text),
      startsUp: optional(flag),
      startUpWrites: optional(listOf(declName)),
      effects: optional(listOf(effect)),
      embedded: optional(text),
    }),
  ),
});
const recordedCase = shaped({
  name: text,
  parent: Number.isInteger,
  seconds: number,
  blocks: mapOf(inRepository, text),
  inputs: mapOf(input, text),
  scratch: optional(listOf(text)),
  unsure: optional(matching(/^(incomplete|unseen|other-process|stale)$/)),
  partial: optional(flag),
  narrowed: optional(flag),
  sharedFiles: optional(listOf(text)),
});
const recording = shaped({
  setting: mapOf(text, text),
  packages: mapOf(inRepository, recordedPackage),
  binaries: mapOf(
    inRepository,
    shaped({
      libraries: text,
      requirements: optional(text),
      borrowed: optional(flag),
      dirs: listOf(inRepository),
      cases: listOf(recordedCase),
      fingerprints: mapOf(text, mapOf(text, text)),
    }),
  ),
});

export function isWellFormed(value: unknown): value is Recording {
  if (!recording(value)) return false;
  const { packages, binaries } = value as Recording;
  return Object.entries(binaries).every(
    ([own, { dirs, cases }]) =>
      [own, ...dirs].every((dir) => Object.hasOwn(packages, dir)) &&
      cases[0]?.name === '' &&
      new Set(cases.map(({ name }) => name)).size === cases.length &&
      cases.every(
        ({ name, parent }) =>
          parent === 0 || (name !== '' && name.startsWith(`${cases[parent]?.name}/`) && parent in cases),
      ),
  );
}
