import yargs from 'yargs';
import { sortArguments } from './arguments.ts';
import { affectedCommand } from './commands/affected.ts';
import { atCommand } from './commands/at.ts';
import { auditCommand } from './commands/audit.ts';
import { completionCommand } from './commands/completion.ts';
import { hookCommand } from './commands/hook.ts';
import { listCommand } from './commands/list.ts';
import { recordCommand } from './commands/record.ts';
import { recordingCommand } from './commands/recording.ts';
import { schemaCommand } from './commands/schema.ts';
import { rejectSwitchValues, usageError, withSuggestedCommand } from './usage.ts';

/** The build sets it. */
declare const __VERSION__: string;

/** Runs the command that `args` name. A command reports its verdict in `process.exitCode`. */
export async function runProgram(typed: string[]): Promise<void> {
  const args = sortArguments(typed);
  await parseAndRun(args).catch((error: unknown) => {
    throw withSuggestedCommand(error, args);
  });
}

async function parseAndRun(args: string[]): Promise<void> {
  await yargs(args)
    .scriptName('affected-tests')
    .locale('en')
    .parserConfiguration({
      'populate--': true,
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'dot-notation': false,
      // Keeps a misplaced `-race` in one piece.
      'short-option-groups': false,
    })
    .command(affectedCommand)
    .command(listCommand)
    .command(atCommand)
    .command(hookCommand)
    .command(recordCommand)
    .command(recordingCommand)
    .command(auditCommand)
    .command(completionCommand)
    .command(schemaCommand)
    .middleware((argv) => rejectSwitchValues(args, argv))
    .version(__VERSION__)
    .alias('help', 'h')
    .wrap(Math.min(process.stdout.columns || 100, 100))
    .strict()
    .exitProcess(false)
    .fail((message, error) => {
      throw message ? usageError(message, args) : error;
    })
    .parseAsync();
}
