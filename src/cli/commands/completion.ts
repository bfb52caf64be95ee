import path from 'node:path';
import { ToolError } from '../../support/errors.ts';
import { defineCommand } from '../command.ts';
import { SHELLS, SYNOPSES } from '../synopses.ts';

export const completionCommand = defineCommand({
  command: 'completion [shell]',
  describe: SYNOPSES.completion.describe,
  builder: (yargs) =>
    yargs
      .positional('shell', { type: 'string', describe: 'bash, zsh or fish; the default is that of $SHELL' })
      .example([
        ['source <($0 completion bash)', 'In ~/.bashrc'],
        ['source <($0 completion zsh)', 'In ~/.zshrc, after compinit'],
        ['$0 completion fish | source', 'In ~/.config/fish/config.fish'],
      ]),
  async handler({ shell: named }) {
    const name = named ?? path.basename(process.env.SHELL ?? 'bash', '.exe');
    const shell = SHELLS.find((known) => known === name);
    if (!shell)
      throw new ToolError(
        `There is no completion for the shell "${name}". Write bash, zsh or fish after \`completion\`.`,
      );
    const { COMPLETION_SCRIPTS } = await import('../completion.ts');
    process.stdout.write(COMPLETION_SCRIPTS[shell]());
  },
});
