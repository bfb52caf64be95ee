// Finds `go` and `dlv`. An editor or a git client that was not started from a shell often has neither on its PATH.
//
// After PATH come GOBIN, the bin folders of GOPATH and GOROOT, the folder of `go` itself, ~/go/bin, and the places of
// installers and version managers.

import fs from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { entriesIn, readText } from '../support/paths.ts';

type Env = NodeJS.ProcessEnv;

const IS_WINDOWS = process.platform === 'win32';

export const INSTALL_DELVE = 'go install github.com/go-delve/delve/cmd/dlv@latest';
export const NO_GO =
  'Go was not found on PATH or in the usual places. Install it from https://go.dev/dl, or add its bin folder to PATH.';

/** The environment with Go on its PATH, if Go can be found. Delve and the tests then start the same `go` as we do. */
export function withGoOnPath(env: Env): Env {
  if (findIn(foldersOf(env, 'PATH'), 'go', env)) return env;
  const program = findIn(otherPlaces(env), 'go', env);
  if (program === undefined) return env;
  // It comes last, so that it hides none of the user's programs.
  const folders = [variable(env, 'PATH'), path.dirname(program)].filter(Boolean);
  return { ...env, [spellingOf(env, 'PATH')]: folders.join(path.delimiter) };
}

/** What to start as `go`. */
export function goProgram(env: Env): string {
  return alternateFor('GO', env) ?? 'go';
}

/** The program that the user has named in place of Go or Delve, by its path or its name. */
function alternateFor(tool: 'GO' | 'DLV', env: Env): string | undefined {
  const chosen = variable(env, `AFFECTED_TESTS_${tool}`);
  if (!chosen) return undefined;
  const program = path.isAbsolute(chosen) ? [chosen].find(isProgram) : findAnywhere(chosen, env);
  if (program !== undefined) return program;
  throw new ToolError(
    `The program ${chosen} was not found. Correct AFFECTED_TESTS_${tool} or, in VS Code, the setting go.alternateTools.`,
  );
}

/** The folders of `PATH`, spelled as Go's `exec.LookPath` joins them. */
export function searchPathOf(env: Env): string[] {
  return foldersOf(env, 'PATH').flatMap((folder) => (path.isAbsolute(folder) ? path.resolve(folder) : []));
}

/** The absolute path of Delve. Start it with the environment that `withGoOnPath` gives. */
export function findDelve(env: Env): string {
  const program = alternateFor('DLV', env) ?? findAnywhere('dlv', env);
  if (program !== undefined) return program;
  throw new ToolError(
    `Delve (dlv) was not found on PATH, in GOBIN or in GOPATH's bin folder. Install it with \`${INSTALL_DELVE}\`.`,
  );
}

/** One of Go's variables as Go reads it: from the environment, or else from the file that `go env -w` writes. */
export function goVariable(env: Env, name: string): string | undefined {
  const given = variable(env, name);
  if (given) return given;
  const lines = readText(settingsFileOf(env) ?? '')?.split('\n') ?? [];
  return lines.findLast((line) => line.startsWith(`${name}=`))?.slice(name.length + 1) || undefined;
}

function settingsFileOf(env: Env): string | undefined {
  const chosen = variable(env, 'GOENV');
  if (chosen) return chosen === 'off' ? undefined : chosen;
  const home = homeOf(env);
  const settings = IS_WINDOWS
    ? variable(env, 'APPDATA')
    : process.platform === 'darwin'
      ? under(home, 'Library/Application Support')[0]
      : env.XDG_CONFIG_HOME || under(home, '.config')[0];
  return under(settings, 'go/env')[0];
}

function otherPlaces(env: Env): string[] {
  if (variable(env, 'AFFECTED_TESTS_PATH') !== undefined) return foldersOf(env, 'AFFECTED_TESTS_PATH');
  const home = homeOf(env);
  const gopath = goVariable(env, 'GOPATH')?.split(path.delimiter) ?? [];
  const go = findIn(foldersOf(env, 'PATH'), 'go', env);
  return [
    ...under(goVariable(env, 'GOBIN'), '.'),
    ...gopath.flatMap((folder) => under(folder, 'bin')),
    ...under(goVariable(env, 'GOROOT'), 'bin'),
    // Version managers install Go's tools beside Go.
    ...(go === undefined ? [] : [path.dirname(fs.realpathSync(go))]),
    ...under(home, 'go/bin'),
    ...(IS_WINDOWS ? placesOnWindows(env) : placesOnUnix(env)),
    ...under(home, 'sdk').flatMap((folder) => versionsIn(folder, 'go')),
  ];
}

function placesOnUnix(env: Env): string[] {
  const home = homeOf(env);
  const data = env.XDG_DATA_HOME || under(home, '.local/share')[0];
  return [
    ...under('/usr/local', 'go/bin', 'bin'),
    ...under('/opt', 'homebrew/bin', 'local/bin', 'go/bin'),
    ...under(
      '/',
      'home/linuxbrew/.linuxbrew/bin',
      'snap/bin',
      'usr/bin',
      'usr/lib/go/bin',
      'run/current-system/sw/bin',
    ),
    ...under(home, '.local/bin', '.local/go/bin', '.go/bin', '.nix-profile/bin'),
    // A shim may have no version chosen, so a real installation comes first.
    ...under(env.MISE_DATA_DIR || under(data, 'mise')[0], 'shims'),
    ...under(env.ASDF_DATA_DIR || under(home, '.asdf')[0], 'shims'),
    ...under(env.GOENV_ROOT || under(home, '.goenv')[0], 'shims'),
    ...versionsIn('/usr/lib', 'go-'),
  ];
}

function placesOnWindows(env: Env): string[] {
  return [
    ...under(variable(env, 'ProgramFiles'), 'Go/bin'),
    ...under(variable(env, 'ProgramFiles(x86)'), 'Go/bin'),
    ...under(`${variable(env, 'SystemDrive') ?? 'C:'}\\`, 'Go/bin'),
    ...under(variable(env, 'LOCALAPPDATA'), 'Programs/Go/bin', 'Microsoft/WinGet/Links', 'mise/shims'),
    ...under(homeOf(env), 'scoop/shims'),
    ...under(variable(env, 'ProgramData'), 'chocolatey/bin'),
  ];
}

/** The bin folders of installations named like `go1.22.3`, newest first. */
function versionsIn(folder: string, prefix: string): string[] {
  const versions = entriesIn(folder).flatMap(({ name }) => {
    const [, minor, patch = 0] = new RegExp(`^${prefix}1\\.(\\d+)(?:\\.(\\d+))?$`).exec(name) ?? [];
    return minor === undefined ? [] : { name, rank: Number(minor) * 1000 + Number(patch) };
  });
  return versions.sort((a, b) => b.rank - a.rank).map(({ name }) => path.join(folder, name, 'bin'));
}

function findAnywhere(name: string, env: Env): string | undefined {
  return findIn([...foldersOf(env, 'PATH'), ...otherPlaces(env)], name, env);
}

/** A relative folder is passed over, as Go does: it would lead into the repository. */
function findIn(folders: string[], name: string, env: Env): string | undefined {
  const endings = IS_WINDOWS ? (variable(env, 'PATHEXT') ?? '.EXE;.BAT;.CMD').split(';') : [''];
  return folders
    .filter((folder) => path.isAbsolute(folder))
    .flatMap((folder) => endings.map((ending) => path.join(folder, name + ending.toLowerCase())))
    .find(isProgram);
}

function isProgram(file: string): boolean {
  try {
    if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    fs.accessSync(file, fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function under(folder: string | undefined, ...names: string[]): string[] {
  return folder ? names.map((name) => path.join(folder, name)) : [];
}

function foldersOf(env: Env, name: string): string[] {
  const folders = variable(env, name)?.split(path.delimiter) ?? [];
  return IS_WINDOWS ? folders.map((folder) => folder.replaceAll('"', '')) : folders;
}

function homeOf(env: Env): string | undefined {
  return variable(env, IS_WINDOWS ? 'USERPROFILE' : 'HOME');
}

function variable(env: Env, name: string): string | undefined {
  return env[spellingOf(env, name)];
}

/** Windows ignores the case of names, but a copy of `process.env` does not. */
function spellingOf(env: Env, name: string): string {
  return (IS_WINDOWS && Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase())) || name;
}
