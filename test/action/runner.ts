import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { parse } from 'yaml';
import { folder, tempDir, testEnv } from '../support/repo.ts';
import { eventVariables } from './github.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const action = parse(fs.readFileSync(`${ROOT}/action.yml`, 'utf8'));

export const STAND_IN = `${ROOT}test/action/cache-stand-in.mjs`;
/** The variable by which the stand-in for actions/cache gets each input. */
export const STAND_IN_ENV = { CACHE_PATH: 'path', CACHE_KEY: 'key', CACHE_RESTORE_KEYS: 'restore-keys' };
const CONDITION = /^(always\(\) && )?(\S+) ([=!]=) '(.*)'$/;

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
  const steps = {};
  const lookUp = (path) => {
    const [context, name, , output] = path.split('.');
    return context === 'inputs' ? (inputs[name] ?? action.inputs[name].default) : (steps[name]?.[output] ?? '');
  };
  const filled = (text = '') => text.replace(/\$\{\{ (\S+) \}\}/g, (_, path) => lookUp(path));
  let result: Awaited<ReturnType<typeof execa>>;
  for (const step of action.runs.steps) {
    const [, always, path, operator, value] = step.if ? CONDITION.exec(step.if) : [];
    if ((result?.failed && !always) || (path && (lookUp(path) === value) !== (operator === '=='))) continue;
    const own = Object.entries(step.uses ? STAND_IN_ENV : (step.env ?? {})).map(([name, text]) => [
      name,
      filled(step.uses ? step.with[text] : text),
    ]);
    const script = step.run ?? `node "${STAND_IN}" ${/^actions\/cache\/(\w+)@/.exec(step.uses)[1]}`;
    files.write({ output: '' });
    const running = execa('bash', ['--noprofile', '--norc', '-eo', 'pipefail', '-c', script], {
      cwd: clone.root,
      env: { ...variables, ...Object.fromEntries(own) },
      extendEnv: false,
      reject: false,
    });
    if (step.id === 'test') onStart?.(running);
    const ended = await running;
    if (!step['continue-on-error']) result = ended;
    const written = [...files.read('output').matchAll(/^(.+)<<(.+)\n([\s\S]*?)\n\2$/gm)];
    steps[step.id] = Object.fromEntries(written.map(([, name, , text]) => [name, text]));
  }
  const outputs = Object.entries(action.outputs).map(([name, { value }]) => [
    name,
    steps.test?.[/^\$\{\{ steps\.test\.outputs\.(\w+) \}\}$/.exec(value)[1]],
  ]);
  return {
    status: result.exitCode,
    log: result.stdout,
    stderr: result.stderr,
    commands: obeyed(result.stdout).filter(({ command }) => !command.endsWith('-matcher')),
    matched: matchedBySetupGo(result.stdout),
    outputs: Object.fromEntries(outputs),
    summary: files.read('summary'),
    steps,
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
