import path from 'node:path';
import { quote } from 'shlex';
import type { Command } from '../plan/types.ts';
import { fromHere, type RootAndCwd } from './paths.ts';

export type Shell = 'posix' | 'powershell';

/** Git Bash sets MSYSTEM. */
const USUAL_SHELL: Shell = process.platform === 'win32' && !process.env.MSYSTEM ? 'powershell' : 'posix';

/** A line that runs the command when pasted into a shell whose folder is `cwd`, and leaves the shell there. */
export function shellCommand(command: Command, place: RootAndCwd, shell: Shell = USUAL_SHELL): string {
  const dir = fromHere(command.dir, place);
  return shell === 'posix' ? forPosix(command, dir) : forPowerShell(command, dir);
}

function forPosix({ args, env = {} }: Command, dir: string): string {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${quote(value)}`);
  const call = [...variables, 'go', ...args.map(quote)].join(' ');
  if (dir === '.') return call;
  // Without -P, `..` would climb out of a symbolic link. Without `./`, CDPATH would be searched.
  if (/^\.\.(\/|$)/.test(dir)) return `(cd -P ${quote(dir)} && ${call})`;
  return `(cd ${quote(path.isAbsolute(dir) ? dir : `./${dir}`)} && ${call})`;
}

function forPowerShell({ args, env = {} }: Command, dir: string): string {
  // PowerShell takes typographic quotes for plain ones, and splits a bare `-flag=a.b` at the dot.
  const literal = (text: string) => `'${text.replace(/['\u2018-\u201b]/g, '$&$&')}'`;
  const word = (text: string) => (/^(-?[a-z][\w=-]*|\.[\w./-]*)$/i.test(text) ? text : literal(text));
  const call = ['go', ...(dir === '.' ? [] : ['-C', dir]), ...args].map(word).join(' ');
  const variables = Object.entries(env);
  return [
    ...variables.map(([name, value]) => `$env:${name}=${literal(value)}`),
    call,
    ...variables.map(([name]) => `$env:${name}=$null`),
  ].join('; ');
}
