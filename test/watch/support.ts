import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { quote } from 'shlex';
import { onTestFinished, vi } from 'vitest';
import { BIN } from '../support/cli.ts';
import { testEnv } from '../support/repo.ts';

const PATIENCE = { timeout: 150_000, interval: 20 };

/** Starts `--watch`. With `terminal`, it runs in a pseudo-terminal, which util-linux's `script` provides. */
export function startWatching(repo, { args = [], terminal = false, env = {}, tool = [process.execPath, BIN] } = {}) {
  const command = [...tool, '--watch', ...args];
  const [program, ...rest] = terminal
    ? ['script', '-qefc', `exec ${command.map(quote).join(' ')}`, '/dev/null']
    : command;
  const child = spawn(program, rest, { cwd: repo.root, env: { ...testEnv, TERM: 'xterm', SHELL: '/bin/sh', ...env } });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  let [raw, read] = ['', 0];
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      raw += text;
    });
  }
  const text = () => stripVTControlCharacters(raw).replaceAll('\r', '');

  /** What has been printed since the last call, up to the first match. */
  const until = (pattern) =>
    vi.waitFor(() => {
      const match = pattern.exec(text().slice(read));
      if (!match) throw new Error(`Still no ${pattern} in:\n${text().slice(read)}`);
      const start = read;
      read += match.index + match[0].length;
      return text().slice(start, read);
    }, PATIENCE);
  const run = () => until(/Watching for changes.*\n/);
  return { until, run, text, raw: () => raw, press: (keys) => child.stdin.write(keys), child, exited };
}

/** A test that notes its start and its process in .git, and ends once `.git/NAME.go` exists. */
export function waitingTest(name) {
  return `package ${name}

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func TestWaits(t *testing.T) {
	file, _ := os.OpenFile("../.git/${name}.starts", os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	fmt.Fprintln(file, os.Getpid())
	for _, err := os.Stat("../.git/${name}.go"); err != nil; _, err = os.Stat("../.git/${name}.go") {
		time.Sleep(10 * time.Millisecond)
	}
	t.Log("version 1")
}
`;
}

/** The processes of that test, once it has started so often. */
export function startsOf(repo, name, count) {
  const starts = () =>
    fs.existsSync(repo.at(`.git/${name}.starts`)) ? repo.read(`.git/${name}.starts`).match(/\d+/g) : [];
  return vi.waitUntil(() => starts()?.length >= count && starts().map(Number), PATIENCE);
}
