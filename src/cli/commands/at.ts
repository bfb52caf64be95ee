import type { Outcome } from '../../run/types.ts';
import { ToolError } from '../../support/errors.ts';
import { defineCommand } from '../command.ts';
import { sharedOptions, valueOption } from '../options.ts';
import { parsePosition } from '../position.ts';
import { narrate, present, type Run } from '../present.ts';
import { signal } from '../process.ts';

const { junit, json, 'dry-run': dryRun } = sharedOptions;

export const atCommand = defineCommand({
  command: 'at <position>',
  describe: 'Run or debug the case at FILE:LINE[:COL]',
  builder: (yargs) =>
    yargs
      .positional('position', { type: 'string', demandOption: true, describe: 'FILE:LINE or FILE:LINE:COL' })
      .options({
        junit,
        'dry-run': dryRun,
        json,
        debug: { type: 'boolean', describe: 'Serve the case to a debugger, with Delve' },
        port: valueOption('port', 'The port for --debug; the default is a free one', parsePort),
      })
      .example([
        ['$0 at cart/cart_test.go:24', 'Run the table row on that line'],
        ['$0 at cart/cart_test.go:24 -- -race', 'Pass flags to go test, after --'],
        ['$0 at cart/cart_test.go:24 --debug', 'Wait for a debugger'],
      ]),
  async handler(flags) {
    const target = parsePosition(String(flags.position));
    const clash = (['junit', 'dry-run', 'json'] as const).find((name) => flags[name]);
    if (flags.debug && clash) throw new ToolError(`--debug cannot be used with --${clash}. Leave one of them out.`);
    if (!flags.debug && flags.port !== undefined) throw new ToolError('--port is for --debug. Add it, or drop --port.');

    const { runAt } = await import('../../index.ts');
    const run: Run = (options) => runAt(target, options);
    if (flags.debug) await debug(await narrate({ ...flags, dryRun: true }, run), flags.port);
    else await present(flags, run);
  },
});

async function debug(outcome: Outcome, port: number | undefined): Promise<void> {
  const { debugCase } = await import('../../debug/debug.ts');
  const { env, stdout, stderr } = process;
  const onListening = (address: string) => stdout.write(`listening at ${address}\n`);
  process.exitCode = await debugCase(outcome, { port, env, signal, stdout, stderr, onListening });
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new ToolError(`--port cannot be "${text}". Give a number from 1 to 65535, or leave it out for a free one.`);
}
