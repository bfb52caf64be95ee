import type { AffectedOptions } from '../../pipeline/types.ts';
import { colorsFor } from '../../report/style.ts';
import { printable } from '../../report/text.ts';
import { defineCommand } from '../command.ts';
import { goFlags, refuseTogether } from '../options.ts';
import { present, workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

export const affectedCommand = defineCommand({
  command: '$0 [packages..]',
  describe: SYNOPSES.affected.describe,
  builder: (yargs) =>
    yargs
      .positional('packages', { type: 'string', array: true, describe: 'Only these packages, such as ./api/...' })
      .options(SYNOPSES.affected.options)
      .example([
        ['$0', 'Test what differs from the default branch'],
        ['$0 --watch', 'Keep testing as you save'],
        ['$0 --since HEAD', 'Test what is not committed yet'],
        ['$0 --since main --junit report.xml', 'Write a report for CI'],
        ['$0 --strict', 'Run whole packages, for tests that depend on each other'],
        ['$0 --record', 'Learn what each case executes, to run fewer next time'],
        ['$0 --dry-run --explain', 'See what would run, and why'],
        ['$0 -race -v ./api/...', 'With the flags of go test; those of your own tests go after --'],
      ])
      .epilogue('Exit status: 0 passed or nothing affected, 1 a test, build or vet failure, 2 the tool failed.'),
  async handler(flags) {
    refuseTogether(flags, 'watch', ['dry-run', 'json', 'shard', 'why', 'list-packages', 'coverage', 'fail-untested']);
    refuseTogether(flags, 'quiet', ['watch', 'explain', 'why']);
    refuseTogether(flags, 'why', ['json', 'junit', 'list-packages']);
    refuseTogether(flags, 'list-packages', ['json', 'junit', 'shard', 'explain']);
    refuseTogether(flags, 'failed', ['all', 'shard']);
    refuseTogether(flags, 'print-plan', ['watch', 'failed', 'json', 'junit', 'why', 'list-packages', 'shard', 'plan']);
    refuseTogether(flags, 'plan', ['watch', 'failed', 'list-packages']);
    const { packages, since, granularity, strict, split, all, failed, shard, record, recording, retries } = flags;
    const chosen = { packages, since, granularity, strict, split, all, failed, shard, record, recording, retries };
    const { plan, coverage, failUntested } = flags;
    const options = { ...chosen, plan, coverage, failUntested, cwd: workingFolder(), goFlags: goFlags(flags), signal };

    if (flags.watch)
      await (await import('../watch.ts')).watchInTerminal({ ...options, junit: flags.junit }, flags.explain);
    else if (flags.why !== undefined) await printWhy(flags.why, options);
    else if (flags.listPackages) await printPackages(options);
    else if (flags.printPlan) console.log(await (await import('../../pipeline/shard.ts')).planId(options));
    else
      await present(flags, async (own) =>
        (await import('../../pipeline/affected.ts')).runAffected({ ...options, ...own }),
      );
  },
});

async function printWhy(name: string, options: AffectedOptions): Promise<void> {
  const [{ explainCase }, { whyLines }] = await Promise.all([import('../../index.ts'), import('../../report/why.ts')]);
  const { root, answers } = await explainCase(name, options);
  const view = { root, cwd: workingFolder(), colors: colorsFor(process.stdout, process.env) };
  process.stdout.write(answers.map((answer) => `${whyLines(answer, view).join('\n')}\n`).join('\n'));
}

async function printPackages(options: AffectedOptions): Promise<void> {
  const { listAffectedPackages } = await import('../../index.ts');
  process.stdout.write(
    (await listAffectedPackages(options)).map((importPath) => `${printable(importPath)}\n`).join(''),
  );
}
