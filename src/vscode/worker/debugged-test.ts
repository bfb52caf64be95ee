import path from 'node:path';
import type { Planned, Verdict } from '../../index.ts';
import { printableOutput } from '../../report/text.ts';
import { lineReader } from '../../run/lines.ts';
import { CappedText } from '../../run/output.ts';
import { ensure } from '../../support/collections.ts';
import type { RunUpdate } from '../protocol.ts';
import { buildMessages, caseMessages } from './messages.ts';

const FRAMING = /^=== (RUN|PAUSE|CONT|NAME) +(\S*)/;
const VERDICT = /^ *--- (PASS|FAIL|SKIP): (\S+)/;

/** Follows what a test prints under Delve, where no `go test -json` stands between. */
export class DebuggedTest {
  private readonly emit: (update: RunUpdate) => void;
  private readonly root: string;
  /** From the root: the folder in which Go builds, and the package's. */
  private readonly dirs: [string, string];
  private readonly outputs = new Map<string, CappedText>();
  private readonly lines = lineReader((line) => this.read(line));
  private current = '';

  constructor({ root, plan }: Planned, emit: (update: RunUpdate) => void) {
    const [command] = plan.commands;
    this.emit = emit;
    this.root = root;
    this.dirs = [command?.dir ?? '.', command?.packages[0]?.dir ?? '.'];
  }

  write(text: string): void {
    this.lines.write(text);
  }

  /** The status is 1 if the test did not build. */
  finish(status: 0 | 1): void {
    this.lines.end();
    if (status === 1) {
      const messages = buildMessages(String(this.outputs.get('') ?? ''), this.root, this.dirs);
      this.emit({ type: 'ended', of: { dir: this.dir, name: '' }, verdict: 'fail', messages });
    }
    this.emit({ type: 'finished' });
  }

  private get dir(): string {
    return path.join(this.root, this.dirs[1]);
  }

  private read(line: string): void {
    const { root, dir } = this;
    const [, step, running = ''] = FRAMING.exec(line) ?? [];
    const [, word, name = ''] = VERDICT.exec(line) ?? [];
    if (step) this.current = running;
    if (step === 'RUN') this.emit({ type: 'started', of: { dir, name: running } });
    this.emit({ type: 'output', text: printableOutput(line), of: { dir, name: word ? name : this.current } });
    if (word) {
      const output = this.outputs.get(name);
      const messages = word === 'FAIL' && output ? caseMessages(String(output), { root, dir }) : [];
      this.emit({ type: 'ended', of: { dir, name }, verdict: word.toLowerCase() as Verdict, messages });
      this.current = '';
    } else if (!step) {
      ensure(this.outputs, this.current, () => new CappedText()).append(line);
    }
  }
}
