// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are shell scripts
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo, testEnv } from '../support/repo.ts';

/** For each shell, a script that prints what it offers for the command line in $LINE. */
const ASK = {
  bash: 'source ./script; read -ra COMP_WORDS <<< "$LINE"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _affected_tests; printf "%s\\n" "${COMPREPLY[@]}"',
  // Outside its line editor, zsh has no compadd.
  zsh: 'compdef() { :; }; compadd() { shift; print -rl -- ${(M)@:#${words[CURRENT]}*}; }; source ./script; words=(${=LINE}); CURRENT=$#words; _affected_tests',
  fish: 'source ./script; complete -C "$LINE" | cut -f1',
};

for (const [shell, ask] of Object.entries(ASK)) {
  test.skipIf(spawnSync(shell, ['--version']).error)(`${shell} completes commands, flags and their values`, () => {
    const repo = goRepo({});
    repo.write({ script: runCli(['completion', shell], { cwd: repo.root }).stdout });
    repo.git('branch', 'ma$(touch${IFS}ran)');
    const offers = (line) => {
      const env = {
        ...testEnv,
        LINE: `affected-tests ${line}`,
        XDG_CONFIG_HOME: repo.at('.git'),
        XDG_DATA_HOME: repo.at('.git'),
      };
      return spawnSync(shell, ['-c', ask], { cwd: repo.root, env, encoding: 'utf8' }).stdout.trim().split('\n');
    };
    expect(offers('au')).toEqual(['audit']);
    expect(offers('--wa')).toEqual(['--watch']);
    expect(offers('-rac')).toEqual(['-race']);
    expect(offers('at a.go:1 --de')).toEqual(['--debug']);
    expect(offers('hook un')).toEqual(['uninstall']);
    expect(offers('--granularity pa')).toEqual(['package']);
    expect(offers('--since ma')).toContain('main');
    expect(fs.existsSync(repo.at('ran'))).toBe(false);
  });
}
