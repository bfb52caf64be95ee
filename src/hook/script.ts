import { existsSync } from 'node:fs';
import path from 'node:path';
import { quote } from 'shlex';
import { embedded } from '../support/executable.ts';
import { digest } from '../support/text.ts';

/** What only the hook's runs get. */
export interface HookFlags {
  /** These two are absent when the pushed commit's settings decide. */
  strict?: boolean;
  record?: boolean;
  quiet?: boolean;
  goFlags?: string[];
}

export interface ScriptOptions extends HookFlags {
  /** The absolute path of the tool's program. */
  tool: string;
  env: NodeJS.ProcessEnv;
}

const HEADER = /^#!\/bin\/sh\n# Written by `affected-tests hook install` \((\S+)\)\..*\n/;

/** The parts of the hook that differ between the npm package and the single executable. */
const WITH_NODE = {
  find: `node=${shellPath(process.execPath)}\n[ -x "$node" ] || node=$(command -v node)\n`,
  start: '[ -f "$tool" ] && [ -n "$node" ] && exec "$node" "$tool"',
  missing: `[ -f "$tool" ] && gone='Node.js' || gone="$tool"`,
};
const ALONE = { find: '', start: '[ -x "$tool" ] && exec "$tool"', missing: 'gone="$tool"' };

/** The text of the hook. Graphical clients start it with a bare PATH, so it remembers where everything is. */
export function hookScript({ tool, env, ...flags }: ScriptOptions): string {
  const go = folderOfGo(env);
  const call = ['hook run "$@"', ...flagWords(flags)].join(' ');
  const { find, start, missing } = embedded ? ALONE : WITH_NODE;
  const body = `tool=${shellPath(tool)}
${find}${go ? `command -v go >/dev/null || { go=$(cd ${shellPath(go)} 2>/dev/null && pwd) && PATH="$PATH:$go"; }\n` : ''}
${start} ${call}
command -v affected-tests >/dev/null && exec affected-tests ${call}

${missing}
printf '%s\\n' >&2 \\
  "affected-tests: the pre-push hook cannot run, because $gone has gone." \\
  "Install it again and run 'affected-tests hook install', or remove the hook: $0" \\
  "To push without tests: git push --no-verify"
exit 2
`;
  return `#!/bin/sh\n# Written by \`affected-tests hook install\` (${digest(body)}). Once edited, it is left alone.\n${body}`;
}

/** Whether we wrote this text, and nobody has added to it since. */
export function isOurScript(text: string): boolean {
  const header = HEADER.exec(text);
  return header !== null && header[1] === digest(text.slice(header[0].length));
}

/** Whether a hook that is not ours runs the tool. */
export function callsTool(text: string): boolean {
  return /^[^#\n]*affected-tests\S* hook run\b/m.test(text);
}

/** The flags as words of a shell command. */
export function flagWords({ strict, record, quiet, goFlags = [] }: HookFlags): string[] {
  const own = Object.entries({ strict, record, quiet }).flatMap(([name, isOn]) =>
    isOn === undefined ? [] : `--${isOn ? '' : 'no-'}${name}`,
  );
  return [...own, ...(goFlags.length > 0 ? ['--', ...goFlags.map(quote)] : [])];
}

function shellPath(file: string): string {
  return quote(file.replaceAll(path.sep, '/'));
}

function folderOfGo(env: NodeJS.ProcessEnv): string | undefined {
  const program = process.platform === 'win32' ? 'go.exe' : 'go';
  const folders = (env.PATH ?? env.Path ?? '').split(path.delimiter);
  return folders.find((folder) => path.isAbsolute(folder) && existsSync(path.join(folder, program)));
}
