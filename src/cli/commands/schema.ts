import { defineCommand } from '../command.ts';
import { SYNOPSES } from '../synopses.ts';

/** The text of schema.json. The build sets it. */
declare const __SCHEMA__: string;

export const schemaCommand = defineCommand({
  command: 'schema',
  describe: SYNOPSES.schema.describe,
  builder: (yargs) => yargs.example('$0 schema > .affected-tests.schema.json', 'Then name that file in "$schema"'),
  handler: () => void process.stdout.write(__SCHEMA__),
});
