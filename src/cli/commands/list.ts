import type { ListWarning } from '../../pipeline/types.ts';
import { jsonList } from '../../report/json.ts';
import { caseTree } from '../../report/list.ts';
import { noteLine } from '../../report/selection.ts';
import { colorsFor } from '../../report/style.ts';
import { defineCommand } from '../command.ts';
import { goFlags } from '../options.ts';
import { workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

export const listCommand = defineCommand({
  command: 'list [paths..]',
  describe: SYNOPSES.list.describe,
  builder: (yargs) =>
    yargs
      .positional('paths', { type: 'string', array: true, describe: 'Only these files or folders' })
      .options(SYNOPSES.list.options)
      .example([
        ['$0 list', 'Every case'],
        ['$0 list cart/cart_test.go --json', 'The cases of one file, for a program'],
        ['$0 list -- -tags=integration', 'With the files behind a build tag'],
      ]),
  async handler(flags) {
    const { listCases } = await import('../../index.ts');
    const cwd = workingFolder();
    const onWarning = ({ text }: ListWarning): void => {
      const line = noteLine({ level: 'warning', text }, { colors: colorsFor(process.stderr, process.env) });
      process.stderr.write(`${line}\n`);
    };
    const cases = await listCases({ cwd, paths: flags.paths, goFlags: goFlags(flags), signal, onWarning });
    const colors = colorsFor(process.stdout, process.env);
    process.stdout.write(flags.json ? jsonList(cases) : caseTree(cases, { root: cwd, cwd, colors }));
  },
});
