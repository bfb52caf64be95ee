import type { SharedRecording, ShareOptions } from '../../pipeline/types.ts';
import { printable } from '../../report/text.ts';
import { plural } from '../../support/text.ts';
import { defineCommand } from '../command.ts';
import { goFlags } from '../options.ts';
import { workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

const REMOTE = { type: 'string', describe: "A remote's name or URL; the default is where git push goes" } as const;
const load = () => import('../../pipeline/record/share.ts');

const merge = defineCommand({
  command: 'merge <files..>',
  describe: SYNOPSES.merge.describe,
  builder: (yargs) =>
    yargs
      .positional('files', { type: 'string', array: true, demandOption: true, describe: 'The recordings to add' })
      .options(SYNOPSES.merge.options),
  handler: async (flags) => tell(await (await load()).mergeRecordings(flags.files, optionsOf(flags))),
});

const push = defineCommand({
  command: 'push [remote]',
  describe: SYNOPSES.push.describe,
  builder: (yargs) => yargs.positional('remote', REMOTE).options(SYNOPSES.push.options),
  handler: async (flags) => tell(await (await load()).pushRecording(optionsOf(flags)), "The remote's recording"),
});

const fetch = defineCommand({
  command: 'fetch [remote]',
  describe: SYNOPSES.fetch.describe,
  builder: (yargs) => yargs.positional('remote', REMOTE).options(SYNOPSES.fetch.options),
  async handler(flags) {
    const fetched = await (await load()).fetchRecording(optionsOf(flags));
    if (fetched) tell(fetched);
    else console.log('The remote has no recording yet. `affected-tests recording push` shares one.');
  },
});

export const recordingCommand = defineCommand({
  command: 'recording',
  describe: SYNOPSES.recording.describe,
  builder: (yargs) =>
    yargs
      .command(merge)
      .command(push)
      .command(fetch)
      .demandCommand(1, 'recording needs an action. Write recording merge, recording push or recording fetch.')
      .example([
        ['$0 recording merge shard-*', 'Join the recordings of several machines'],
        ['$0 recording push', 'Share the recording, as CI does after a run on main'],
        ['$0 recording fetch', "Use the team's recording"],
      ]),
  handler: () => {},
});

function optionsOf(flags: Record<string, unknown> & Pick<ShareOptions, 'recording' | 'remote'>): ShareOptions {
  return { cwd: workingFolder(), goFlags: goFlags(flags), signal, recording: flags.recording, remote: flags.remote };
}

function tell({ file, cases, packages }: SharedRecording, subject = `The recording ${file}`): void {
  console.log(printable(`${subject} now holds ${plural(cases, 'case')} in ${plural(packages, 'package')}.`));
}
