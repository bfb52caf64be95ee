import { debugInTerminal, type FailedCase } from '../debug/interactive.ts';
import { innermostFailures } from '../report/counts.ts';
import { noteLine } from '../report/selection.ts';
import { colorsFor } from '../report/style.ts';
import { Terminal } from '../report/terminal.ts';
import { printable, printableOutput } from '../report/text.ts';
import { ToolError } from '../support/errors.ts';
import { listed } from '../support/text.ts';
import { parseGoFlags } from '../toolchain/flags.ts';
import type { WatchEvent, WatchOptions } from '../watch/types.ts';
import { watchAffected } from '../watch/watch.ts';
import { Keys } from './keys.ts';
import { workingFolder } from './present.ts';
import { lendingTerminal, signal } from './process.ts';

const HELP = [
  'r  run the last cases again (also Enter)',
  'f  run the cases that fail',
  'c  confirm them, behind the tests that come first',
  'a  run all that differs from the base',
  'v  show names and logs, or stop showing them',
  'd  debug the first failure, with Delve',
  'q  quit',
];
const KEYS = 'r rerun · f failed · a all since the base · v verbose · d debug · h help · q quit';
const TITLES = {
  start: '',
  save: 'Going on',
  branch: 'Another branch: all that differs from the base',
  base: 'All that differs from the base',
  again: 'The last cases again',
  failed: 'The cases that fail',
  confirm: 'The cases that fail, after the tests before them',
};

/** Watch mode for a person: it prints each run, and takes keys. The status is that of the last run. */
export async function watchInTerminal(options: WatchOptions, explain?: boolean): Promise<void> {
  const { stdout, env } = process;
  const colors = colorsFor(stdout, env);
  const say = (text: string): unknown => stdout.write(`${text}\n`);
  const quit = new AbortController();
  const stopped = AbortSignal.any([signal, quit.signal]);
  const keys = new Keys((key) => actions[key.toLowerCase()]?.());
  let terminal: Terminal | undefined;
  let firstFailure: FailedCase | undefined;
  let isVerbose = parseGoFlags(options.goFlags ?? [], env.GOFLAGS ?? '').values.v === 'true';
  let root = '';

  const tell = (text: string): void => {
    if (terminal) terminal.onEvent({ type: 'notice', text });
    else say(noteLine({ level: 'info', text }, { colors }));
  };
  const prompt = (): unknown => say(colors.dim(`Watching for changes.${keys.areRead ? ` ${KEYS}` : ''}`));
  const onEvent = (event: WatchEvent): void => {
    if (event.type === 'run-started') {
      const title =
        event.cause === 'save' && event.files.length > 0 ? `Saved ${listed(event.files)}` : TITLES[event.cause];
      if (title) say(`\n${colors.bold(colors.cyan(`── ${printable(title)}`))}`);
      terminal = new Terminal({ stream: stdout, env, cwd: workingFolder(), explain });
    } else if (event.type === 'run-ended') {
      terminal?.finish(event.outcome);
      terminal = undefined;
      const failures = event.outcome.results?.packages.flatMap((pkg) =>
        innermostFailures(pkg).map((result) => ({ root, pkg, result })),
      );
      firstFailure = failures?.[0];
    } else if (event.type === 'run-dropped') {
      if (stopped.aborted) terminal?.close();
      else terminal?.abandon();
      terminal = undefined;
    } else if (event.type === 'problem') say(`\n${colors.red('✗')} ${printableOutput(event.text).trimEnd()}`);
    else if (event.type === 'waiting') {
      process.exitCode = event.isFailing ? 1 : 0;
      prompt();
    } else if (event.type === 'notice' && !terminal) tell(event.text);
    else {
      if (event.type === 'planned') root = event.planned.root;
      if (event.type === 'case-failed') firstFailure ??= { root, pkg: event.package, result: event.result };
      terminal?.onEvent(event);
    }
  };
  const watcher = watchAffected({ ...options, signal: stopped, onEvent });

  const toggleVerbose = (): void => {
    isVerbose = !isVerbose;
    // The last counts, and what follows -args is not Go's.
    const flags = options.goFlags ?? [];
    const end = flags.findIndex((flag) => /^--?args$/.test(flag));
    watcher.setGoFlags(flags.toSpliced(end < 0 ? flags.length : end, 0, `-v=${isVerbose}`));
    watcher.request('again');
  };
  const debug = async (failure: FailedCase): Promise<void> => {
    keys.stop();
    try {
      await watcher.suspend(() => lendingTerminal(() => debugInTerminal(failure, env, stopped)));
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      tell(error.message);
    }
    if (stopped.aborted) return;
    keys.start();
    prompt();
  };
  const again = () => watcher.request('again');
  const help = () => {
    if (terminal) tell(KEYS);
    else say(HELP.map((line) => `  ${line}`).join('\n'));
  };
  const actions: Record<string, () => unknown> = {
    r: again,
    '\r': again,
    '\n': again,
    f: () => watcher.request('failed'),
    c: () => watcher.request('confirm'),
    a: () => watcher.request('base'),
    v: toggleVerbose,
    d: () => (firstFailure ? debug(firstFailure) : tell('No case has failed, so there is nothing to debug.')),
    h: help,
    '?': help,
    q: () => quit.abort(),
    '\x04': () => quit.abort(),
  };

  keys.start();
  try {
    await watcher.done;
  } finally {
    keys.stop();
  }
}
