// `--quiet`, for a reader who pays for every line: one for a pass, and a bounded few for failures. The ordinary report
// goes to a log, which is kept if there is a failure.

import path from 'node:path';
import { withoutVerdictLines } from '../run/attempt.ts';
import { isRepeatedError } from '../run/build-errors.ts';
import type { Outcome, PackageResult, PipelineEvent } from '../run/types.ts';
import { Cache } from '../support/cache.ts';
import { replaceIfPossible } from '../support/paths.ts';
import { digest, plural } from '../support/text.ts';
import { caseBlock, casesToShow, packageBlock, timeOutShortener } from './failures.ts';
import { summaryLine, untestedLines } from './results.ts';
import { crashIn, withFoldedFrames } from './stack.ts';
import { colorsFor, type View } from './style.ts';
import { type Reporter, Terminal, type TerminalOptions } from './terminal.ts';
import { printable, printableOutput } from './text.ts';

/** Of 100 lines and 8 KB, the rest is for the hook's closing words. */
const MOST = { lines: 94, bytes: 7200 };
const MOST_EACH = { lines: 12, characters: 200, command: 1000 };
/** What `t.Error` or `t.Log` printed, with the lines that continue it. */
const ENTRY = /^( +)\S+\.go:\d+:.*(?:\n\1 {4}.*)*/gm;

export class QuietReport implements Reporter {
  private readonly options: TerminalOptions;
  private readonly log: string[] = [];
  private readonly terminal: Terminal;

  constructor(options: TerminalOptions) {
    this.options = options;
    this.terminal = new Terminal({ ...options, stream: { write: (text) => this.log.push(text) > 0 }, env: {} });
  }

  start(): void {}

  readonly onEvent = (event: PipelineEvent): void => this.terminal.onEvent(event);

  finish(outcome: Outcome): void {
    const { stream, env, cwd } = this.options;
    this.terminal.finish(outcome);
    if (!outcome.results) return;
    const view = { root: outcome.root, cwd, colors: colorsFor(stream, env) };
    const summary = summaryLine(outcome, view);
    stream.write(`${(outcome.status === 0 ? [summary] : this.failureLines(outcome, view, summary)).join('\n')}\n`);
  }

  close(): void {
    this.terminal.close();
  }

  private failureLines(outcome: Outcome, view: View, summary: string): string[] {
    const folder = new Cache(this.options.env).folder('logs');
    const file = folder && path.join(folder, `${Buffer.from(digest(outcome.root)).toString('hex')}.log`);
    if (file) replaceIfPossible(file, this.log.join(''));
    const whole = file ? `The whole log is in ${printable(file)}` : 'Run it without --quiet for the whole log.';
    const ending = (left: number): string[] => [
      `${left > 0 ? `${plural(left, 'more failure')} left out. ` : ''}${whole}`,
      summary,
    ];

    const untested = outcome.untested?.fails ? untestedLines(outcome.untested, view) : [];
    const blocks = [...(outcome.results?.packages ?? []).flatMap((pkg) => blocksOf(pkg, view)), ...untested];
    const kept: string[] = [];
    for (const block of blocks) {
      const text = [...kept, block, ...ending(blocks.length)].join('\n');
      if (text.split('\n').length > MOST.lines || Buffer.byteLength(text) >= MOST.bytes) break;
      kept.push(block);
    }
    return [...kept, ...ending(blocks.length - kept.length)];
  }
}

function blocksOf(pkg: PackageResult, view: View): string[] {
  const { failure } = pkg;
  const shorten = timeOutShortener();
  const own = failure &&
    !isRepeatedError(failure) && { ...pkg, failure: { ...failure, output: usefulPartOf(failure.output) } };
  const blocks = [
    (own && packageBlock(own, view)) || [],
    ...casesToShow(pkg).map((result) =>
      caseBlock(pkg, { ...result, output: usefulPartOf(shorten(result.output)) }, view),
    ),
  ];
  return blocks.flat().map((block) => block.split('\n').map(withinLimit).join('\n'));
}

/** Half a command is of no use. */
function withinLimit(line: string): string {
  const isCommand = /^ {2}\S*rerun:/.test(line);
  if (isCommand) return line.length > MOST_EACH.command ? '  rerun: affected-tests --failed' : line;
  return cutAt(line, MOST_EACH.characters * 2);
}

function cutAt(line: string, most: number): string {
  return line.length > most ? `${line.slice(0, most).toWellFormed()}…` : line;
}

/** The start of a crash, or else the test's own messages, without what the code under test printed. */
function usefulPartOf(output: string): string {
  const text = withFoldedFrames(printableOutput(withoutVerdictLines(output))).trimEnd();
  const crash = crashIn(text);
  const entries = crash ? undefined : text.match(ENTRY);
  const lines = (crash ?? entries?.join('\n') ?? text).split('\n').filter((line) => line.trim() !== '');
  // A compiler's first error matters most, and so does the last word of a test.
  const head = entries ? MOST_EACH.lines / 2 : MOST_EACH.lines;
  const left = lines.length - MOST_EACH.lines;
  const kept = left > 1 ? lines.toSpliced(head, left, `    … ${plural(left, 'more line')}`) : lines;
  return kept.map((line) => cutAt(line, MOST_EACH.characters)).join('\n');
}
