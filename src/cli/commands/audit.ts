import type { AuditEvent } from '../../pipeline/audit/types.ts';
import { colorsFor } from '../../report/style.ts';
import { Terminal } from '../../report/terminal.ts';
import { printable } from '../../report/text.ts';
import { defineCommand } from '../command.ts';
import { goFlags } from '../options.ts';
import { workingFolder } from '../present.ts';
import { signal } from '../process.ts';
import { SYNOPSES } from '../synopses.ts';

export const auditCommand = defineCommand({
  command: 'audit [packages..]',
  describe: SYNOPSES.audit.describe,
  builder: (yargs) =>
    yargs
      .positional('packages', { type: 'string', array: true, describe: 'Only these packages, such as ./api/...' })
      .options(SYNOPSES.audit.options)
      .example([
        ['$0 audit --since main', 'Check the selection for this branch'],
        ['$0 audit --json -- -race', 'The same as JSON, with flags for go test'],
      ])
      .epilogue('Exit status: 0 nothing was missed, even if tests failed; 1 a miss; 2 the tool failed.'),
  async handler(flags) {
    const [{ auditSelection }, { auditJson, auditLines }] = await Promise.all([
      import('../../index.ts'),
      import('../../report/audit.ts'),
    ]);
    const { packages, since, strict, recording, json } = flags;
    const cwd = workingFolder();
    const stream = json ? process.stderr : process.stdout;
    const colors = colorsFor(stream, process.env);
    const terminal = new Terminal({ stream, env: process.env, cwd });
    const onEvent = (event: AuditEvent): void => {
      if (event.type === 'selection-ended') {
        terminal.finish(event.outcome);
        stream.write('\n');
      } else if (event.type === 'audit-step') stream.write(`${colors.dim(printable(event.text))}\n`);
      else terminal.onEvent(event);
    };
    try {
      terminal.start();
      const options = { cwd, packages, since, strict, recording, goFlags: goFlags(flags), signal, onEvent };
      const audit = await auditSelection(options);
      signal.throwIfAborted();
      stream.write(`${auditLines(audit, { root: audit.selection.root, cwd, colors }).join('\n')}\n`);
      if (json) process.stdout.write(auditJson(audit));
      process.exitCode = audit.status;
    } finally {
      terminal.close();
    }
  },
});
