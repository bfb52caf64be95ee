import { variableWritten } from '../../effects/mutation.ts';
import { linksOf, resolve } from '../../program/links.ts';
import type { Decl } from '../../program/program.ts';
import type { Frame } from '../../reach/frame.ts';
import { ANY } from '../../syntax/file-paths.ts';
import { Mark } from '../../syntax/uses.ts';
import type { Write } from '../../syntax/writes.ts';

/**
 * State that outlives a test, named the same in every version: `var:DIR NAME`, `env:NAME`, `lib:PATH`, or PROCESS
 * for what any library may read, such as the current folder or `time.Local`.
 */
export type StateKey = string;

export const PROCESS: StateKey = 'process';

/** Variables that libraries and child processes read without our seeing it. */
const WELL_KNOWN_ENV =
  /^env:(\0|HOME|PATH|TZ|TMP(DIR)?|TEMP|PWD|USER\w*|LANG|LC_\w+|XDG_\w+|GO\w+|GIT_\w+|SSL_\w+|\w+_PROXY)$/i;

/** By their names, these change a library's own state. `http.SetCookie` changes only its argument. */
const CHANGES_SETTINGS =
  /^(Set(?!Cookie|Finalizer|Controller|Owner)|Unset|(Must)?Register|Seed|Reset|Chdir|Clearenv|Handle(Func)?$)/;

export function variableKey(variable: Decl): StateKey {
  return `var:${variable.file.dir} ${variable.name}`;
}

/** The state that a write changes, if it does. */
export function keyWritten(write: Write, decl: Decl): StateKey | undefined {
  const { root } = write;
  if (root.startsWith('env:')) return WELL_KNOWN_ENV.test(root) ? PROCESS : root;
  if (root.startsWith('lib:')) return libraryKey(root.slice(4), decl);
  const variable = variableWritten(write, decl);
  if (variable) return variableKey(variable);
  const library = write.via ? undefined : resolve(root, decl.file).library;
  return library && (library.path.includes('.') ? `lib:${library.path}` : PROCESS);
}

function libraryKey(importPath: string, decl: Decl): StateKey | undefined {
  const calls = linksOf(decl, decl.file).libraries.filter(({ path }) => path === importPath);
  if (!calls.some(({ member }) => CHANGES_SETTINGS.test(member))) return undefined;
  return importPath === 'os' ? PROCESS : `lib:${importPath}`;
}

/** The state that the code in a frame can see. */
export function keysRead(frame: Frame): Set<StateKey> {
  const keys = new Set([PROCESS, ...[...frame.libraries].map((path) => `lib:${path}`)]);
  for (const decl of frame.decls.keys()) {
    if (decl.kind === 'var') keys.add(variableKey(decl));
    for (const mark of decl.marks) {
      // A child process gets the whole environment.
      if (mark.startsWith(Mark.readsEnv) || mark === Mark.startsProgram)
        keys.add(mark === Mark.startsProgram ? Mark.readsEnv + ANY : mark);
    }
  }
  return keys;
}

export function sees(read: Set<StateKey>, key: StateKey): boolean {
  return read.has(key) || (key.startsWith('env:') && read.has(Mark.readsEnv + ANY));
}

export function describeKey(key: StateKey): string {
  if (key.startsWith('var:')) return `the package variable ${key.slice(key.lastIndexOf(' ') + 1)}`;
  if (key.startsWith('env:')) return `the environment variable ${key.slice(4)}`;
  return key === PROCESS ? 'the state of the process' : `the settings of ${key.slice(4)}`;
}
