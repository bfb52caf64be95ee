import { fstatSync, realpathSync } from 'node:fs';
import { addAbortSignal } from 'node:stream';
import { text } from 'node:stream/consumers';
import { printable } from '../../report/text.ts';
import { ToolError } from '../../support/errors.ts';
import { defineCommand } from '../command.ts';
import { goFlags } from '../options.ts';
import { workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

/** Git writes its list at once. */
const PATIENCE_MS = 1000;
const WAITING =
  "Waiting for git's list of pushed refs on standard input. To test HEAD without it, use `hook run --head`.";

const install = defineCommand({
  command: 'install',
  describe: SYNOPSES.install.describe,
  builder: (yargs) => yargs.options(SYNOPSES.install.options),
  async handler(flags) {
    const [{ installHook }, { SetUpByHand }] = await Promise.all([
      import('../../hook/install.ts'),
      import('../../hook/advice.ts'),
    ]);
    const tool = realpathSync(process.argv[1] ?? '');
    const { strict, record, quiet } = flags;
    const options = { ...surroundings(), tool, strict, record, quiet, goFlags: goFlags(flags) };
    try {
      console.log(printable(await installHook(options)));
    } catch (error) {
      if (!(error instanceof SetUpByHand)) throw error;
      console.error(`affected-tests: ${printable(error.message)}`);
      for (const { file, text } of error.snippets) console.log(`\n# ${printable(file)}\n${text}`);
      process.exitCode = 2;
    }
  },
});

const uninstall = defineCommand({
  command: 'uninstall',
  describe: SYNOPSES.uninstall.describe,
  async handler() {
    const { uninstallHook } = await import('../../hook/install.ts');
    console.log(printable(await uninstallHook(surroundings())));
  },
});

const run = defineCommand({
  command: 'run [remote] [url..]',
  describe: SYNOPSES.run.describe,
  builder: (yargs) =>
    yargs
      .positional('remote', { type: 'string', describe: "Git's first argument: the remote's name, or its URL" })
      // lefthook splits a URL at its spaces.
      .positional('url', { type: 'string', array: true, describe: "Git's second argument" })
      .options(SYNOPSES.run.options),
  async handler(flags) {
    const { remote, strict, record, recording, quiet } = flags;
    const [{ runHook }, input] = await Promise.all([import('../../hook/run.ts'), flags.head ? undefined : readInput()]);
    const options = {
      ...surroundings(),
      remote,
      input,
      strict,
      record,
      recording,
      quiet,
      goFlags: goFlags(flags),
      stream: process.stderr,
    };
    process.exitCode = await runHook(options).catch((error: unknown) => {
      throw error instanceof ToolError ? new ToolError(`${error.message} To push anyway: git push --no-verify`) : error;
    });
  },
});

export const hookCommand = defineCommand({
  command: 'hook',
  describe: SYNOPSES.hook.describe,
  builder: (yargs) =>
    yargs
      .command(install)
      .command(uninstall)
      .command(run)
      .demandCommand(1, 'hook needs an action. Write hook install, hook uninstall or hook run.')
      .example([
        ['$0 hook install', 'Test before every push'],
        ['$0 hook install -- -short', 'The same, with flags for go test'],
        ['$0 hook install --strict', 'The same, running each affected package whole'],
        ['$0 hook run --head', 'Test HEAD as if it were pushed'],
      ]),
  handler: () => {},
});

function surroundings(): { cwd: string; env: NodeJS.ProcessEnv; signal: AbortSignal } {
  return { cwd: workingFolder(), env: process.env, signal };
}

async function readInput(): Promise<string> {
  if (process.stdin.isTTY || (await isWithheldByLefthook())) {
    throw new ToolError(
      `hook run needs git's list of pushed refs on standard input, but that is ${process.stdin.isTTY ? 'a terminal' : 'not connected'}. Pass the input on (lefthook: use_stdin), or use --head.`,
    );
  }
  const reminder = setTimeout(() => console.error(WAITING), PATIENCE_MS);
  return text(addAbortSignal(signal, process.stdin)).finally(() => clearTimeout(reminder));
}

/** Without `use_stdin` or a terminal, lefthook gives the null device. That would read as a push of nothing. */
async function isWithheldByLefthook(): Promise<boolean> {
  if (!fstatSync(0).isCharacterDevice()) return false;
  const { findSite } = await import('../../hook/install.ts');
  return (await findSite(surroundings())).manager === 'lefthook';
}
