import path from 'node:path';
import type { Outcome } from '../../run/types.ts';
import { ToolError } from '../../support/errors.ts';
import { realPath } from '../../support/paths.ts';
import { defineCommand } from '../command.ts';
import { refuseTogether } from '../options.ts';
import { parsePosition } from '../position.ts';
import { narrate, present, type Runnable, workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

export const atCommand = defineCommand({
  command: 'at <position>',
  describe: SYNOPSES.at.describe,
  builder: (yargs) =>
    yargs
      .positional('position', { type: 'string', demandOption: true, describe: 'FILE:LINE or FILE:LINE:COL' })
      .options(SYNOPSES.at.options)
      .example([
        ['$0 at cart/cart_test.go:24', 'Run the table row on that line'],
        ['$0 at cart/cart_test.go:24 -v', 'The same, showing its log'],
        ['$0 at cart/cart.go:40', 'Run the cases that execute or reach that line'],
        ['$0 at cart/cart_test.go:24 --debug', 'Wait for a debugger'],
      ]),
  async handler(flags) {
    const target = parsePosition(String(flags.position));
    refuseTogether(flags, 'debug', ['junit', 'dry-run', 'json', 'retries', 'quiet']);
    if (!flags.debug && flags.port !== undefined) throw new ToolError('--port is for --debug. Add it, or drop --port.');

    const { runAt } = await import('../../index.ts');
    const run: Runnable = (options) => runAt(target, { ...options, retries: flags.retries });
    if (flags.debug) await debug(await narrate({ ...flags, dryRun: true }, run), target.file, flags.port);
    else await present(flags, run);
  },
});

async function debug(outcome: Outcome, file: string, port: number | undefined): Promise<void> {
  const { debugCase } = await import('../../debug/debug.ts');
  const { env, stdout, stderr } = process;
  const onListening = (address: string) => stdout.write(`listening at ${address}\n`);
  // The shell's own name for this folder keeps the links that led here, as an editor's does.
  const here = env.PWD && realPath(env.PWD) === workingFolder() ? env.PWD : '.';
  const seenAs = path.resolve(here, file);
  process.exitCode = await debugCase(outcome, { port, env, seenAs, signal, stdout, stderr, onListening });
}
