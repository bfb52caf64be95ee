import { defineCommand } from '../command.ts';
import { present } from '../present.ts';
import { SYNOPSES } from '../synopses.ts';

export const recordCommand = defineCommand({
  command: 'record [packages..]',
  describe: SYNOPSES.record.describe,
  builder: (yargs) =>
    yargs
      .positional('packages', { type: 'string', array: true, describe: 'Only these packages, such as ./api/...' })
      .options(SYNOPSES.record.options)
      .example([
        ['$0 record', 'Later runs use the recording without being asked'],
        ['$0 record --junit report.xml', 'Make it the full run on main'],
        ['$0 record -- -tags=integration', 'Record with the flags that later runs will have'],
      ]),
  handler: (flags) =>
    present(flags, async (options) => {
      const { recordSuite } = await import('../../index.ts');
      const { packages, recording, retries, shard } = flags;
      return recordSuite({ ...options, packages, recording, retries, shard });
    }),
});
