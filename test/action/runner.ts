import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { parse } from 'yaml';
import { folder, tempDir, testEnv } from '../support/repo.ts';
import { eventVariables } from './github.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const action = parse(fs.readFileSync(`${ROOT}/action.yml`, 'utf8'));

/** Runs the steps of action.yml in `clone` as GitHub's runner does, and reads what they tell it. */
export async function runAction(clone, event, inputs = {}, { env = {}, onStart = undefined } = {}) {
  const files = folder(tempDir());
  files.write({ output: '', summary: '' });
  const variables = {
    ...testEnv,
    ...eventVariables(event),
    CI: 'true',
    GITHUB_ACTIONS: 'true',
    GITHUB_ACTION_PATH: ROOT,
    GITHUB_WORKSPACE: clone.root,
    GITHUB_OUTPUT: files.at('output'),
    GITHUB_STEP_SUMMARY: files.at('summary'),
    ...env,
  };
  const input = (_, name) => inputs[name] ?? action.inputs[name].default;
  let result: Awaited<ReturnType<typeof execa>>;
  for (const step of action.runs.steps) {
    const own = Object.entries(step.env ?? {}).map(([name, text]) => [
      name,
      text.replace(/\$\{\{ inputs\.([\w-]+) \}\}/g, input),
    ]);
    const running = execa('bash', ['--noprofile', '--norc', '-eo', 'pipefail', '-c', step.run], {
      cwd: clone.root,
      env: { ...variables, ...Object.fromEntries(own) },
      extendEnv: false,
      reject: false,
    });
    if (step.id) onStart?.(running);
    result = await running;
    if (result.failed) break;
  }
  const written = new Map(
    [...files.read('output').matchAll(/^(.+)<<(.+)\n([\s\S]*?)\n\2$/gm)].map(([, name, , value]) => [name, value]),
  );
  const outputs = Object.entries(action.outputs).map(([name, { value }]) => [
    name,
    written.get(/^\$\{\{ steps\.test\.outputs\.(\w+) \}\}$/.exec(value)[1]),
  ]);
  return {
    status: result.exitCode,
    log: result.stdout,
    stderr: result.stderr,
    commands: obeyed(result.stdout).filter(({ command }) => !command.endsWith('-matcher')),
    matched: matchedBySetupGo(result.stdout),
    outputs: Object.fromEntries(outputs),
    summary: files.read('summary'),
  };
}

/** The workflow commands that the runner would act on, in either syntax. */
function obeyed(log) {
  const commands = [];
  const decode = (text) => text.replace(/%(0A|0D|25|2C|3A)/g, decodeURIComponent);
  let resume: string | undefined;
  for (const line of log.split(/\r\n|\r|\n/)) {
    const match = /^\s*::([^\s:]+)(?: (.*?))?::(.*)$/.exec(line) ?? /##\[([^\s\]]+)(?: (.*?))?\](.*)$/.exec(line);
    if (!match) continue;
    const [, command, properties, message] = match;
    if (resume) resume = command === resume ? undefined : resume;
    else if (command === 'stop-commands') resume = message;
    else {
      const pairs = properties?.split(',').map((pair) => /^(\w+)=(.*)$/.exec(pair).slice(1).map(decode)) ?? [];
      commands.push({ command, ...Object.fromEntries(pairs), message: decode(message) });
    }
  }
  if (resume) throw new Error('Workflow commands were left switched off');
  return commands;
}

/** The lines that setup-go's problem matcher would annotate, which it does even while commands are switched off. */
function matchedBySetupGo(log) {
  let isOn = true;
  return log.split('\n').filter((line) => {
    if (line === '::remove-matcher owner=go::') isOn = false;
    if (line.startsWith('::add-matcher::')) isOn = true;
    return isOn && !line.startsWith('::') && /\.go:(\d+:\d+:)? /.test(line);
  });
}
