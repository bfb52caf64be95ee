import type { PackageRef } from '../model/selection.ts';
import type { Planned } from '../plan/types.ts';
import { withoutVerdictLines } from '../run/attempt.ts';
import { isRepeatedError } from '../run/build-errors.ts';
import type { CaseResult, Outcome, PackageResult, PipelineEvent } from '../run/types.ts';
import { ensure } from '../support/collections.ts';
import {
  caseBlock,
  caseLine,
  casesToShow,
  failureLines,
  inPackage,
  packageBlock,
  shortList,
  timeOutShortener,
} from './failures.ts';
import { Logs } from './logs.ts';
import { type Progress, spinning, trackProgress } from './progress.ts';
import { closingLines, packageLine, summaryLine } from './results.ts';
import { createScreen, type Screen } from './screen.ts';
import { noteLine, selectionLines } from './selection.ts';
import { colorsFor, isInteractive, type Output, type View } from './style.ts';
import { printable, printableOutput } from './text.ts';

const PARTIAL_COVERAGE =
  'The percentages, and any -coverprofile, cover only the selected cases. --coverage FILE gives those of the whole suite.';

export interface TerminalOptions {
  stream: Output;
  env: NodeJS.ProcessEnv;
  /** Paths and commands are written as seen from here. */
  cwd: string;
  explain?: boolean;
}

export type Reporter = Pick<Terminal, 'start' | 'onEvent' | 'finish' | 'close'>;

/** Tells a person what was selected, each failure as it happens, and how the run ended. */
export class Terminal {
  private readonly screen: Screen;
  private readonly view: View;
  private readonly explain: boolean;
  private progress: Progress | undefined;
  private logs: Logs | undefined;
  /** By import path and name, the output that has been printed for each failed case. */
  private readonly shown = new Map<string, Map<string, string>>();
  /** By import path, the lines for a list of the failures so far. */
  private readonly failed = new Map<string, string[]>();
  private readonly ended = new Set<string>();
  private readonly shorten = timeOutShortener();
  private isAfterGap = false;
  private isOver = false;

  constructor({ stream, env, cwd, explain = false }: TerminalOptions) {
    this.screen = createScreen(stream, isInteractive(stream, env));
    this.view = { root: cwd, cwd, colors: colorsFor(stream, env) };
    this.explain = explain;
  }

  /** Optional: shows a spinner until the selection is known. */
  start(): void {
    this.screen.animate((frame) => [spinning('Selecting tests', frame, this.view.colors)]);
  }

  readonly onEvent = (event: PipelineEvent): void => {
    if (event.type === 'planned') {
      this.showSelection(event.planned);
      return;
    }
    this.progress?.onEvent(event);
    this.logs?.onEvent(event);
    if (event.type === 'go-output') this.print(printableOutput(event.text).replace(/\n$/, ''));
    if (event.type === 'case-failed') this.showFailure(event.package, event.result, this.logs !== undefined);
    if (event.type === 'package-ended') this.showPackage(event.result);
    if (event.type === 'notice') {
      if (event.provisional) this.showFailuresOf(event.provisional);
      this.print(noteLine({ level: event.level ?? 'info', text: event.text }, this.view));
    }
  };

  /** Prints the lists and the summary. */
  finish(outcome: Outcome): void {
    if (!this.progress) this.showSelection(outcome);
    this.abandon();
    if (!outcome.results) return;
    for (const pkg of outcome.results.packages) if (!this.ended.has(pkg.importPath)) this.showPackage(pkg);
    const hasPercentages = outcome.results.packages.some(({ coverage }) => coverage !== undefined);
    if (hasPercentages && !outcome.coverage && !isEverything(outcome))
      this.print(noteLine({ level: 'info', text: PARTIAL_COVERAGE }, this.view));
    this.printApart([...closingLines(outcome, this.view), summaryLine(outcome, this.view)].join('\n'), '');
  }

  /** Call it however the run ends. After an interruption, it lists what had failed and what was running. */
  close(): void {
    if (this.isOver) return;
    this.abandon();
    const { view } = this;
    const running = (this.progress?.running() ?? []).map(({ importPath, name }) =>
      inPackage(importPath, printable(name), view),
    );
    const lines = [
      ...shortList(view.colors.red('Failed so far:'), [...this.failed.values()].flat(), view),
      ...shortList(view.colors.yellow('Still running:'), running, view),
    ];
    if (lines.length > 0) this.printApart(lines.join('\n'), '');
  }

  /** Ends the report with no last words, for a run that another replaces. */
  abandon(): void {
    this.isOver = true;
    this.logs?.flush(true);
    this.screen.stop();
  }

  private showSelection(planned: Planned): void {
    const { view } = this;
    const { packages } = planned.selection;
    view.root = planned.root;
    this.print(`${selectionLines(planned, view, this.explain).join('\n')}\n`);
    this.progress = trackProgress(packages.length, view.colors);
    const print = (text: string): void => {
      this.screen.print(text);
      this.isAfterGap = false;
    };
    if (planned.verbose)
      this.logs = new Logs(print, view, new Map(packages.map(({ importPath, dir }) => [importPath, dir])));
    this.screen.animate(this.progress.lines);
  }

  private showPackage(pkg: PackageResult): void {
    this.ended.add(pkg.importPath);
    // The closing lines name these together.
    if (isRepeatedError(pkg.failure)) return;
    this.showFailuresOf(pkg);
    this.print(packageLine(pkg, this.view));
  }

  private showFailuresOf(pkg: PackageResult): void {
    const block = packageBlock(pkg, this.view);
    const shown = ensure(this.shown, pkg.importPath, () => new Map());
    if (block && !shown.has('')) this.printApart(block);
    if (block) shown.set('', '');
    for (const result of casesToShow(pkg)) this.showFailure(pkg, result, false);
    this.failed.set(pkg.importPath, failureLines(pkg, this.view));
  }

  /** A case is printed once. If its output has grown since, only the rest follows. */
  private showFailure(pkg: PackageRef, result: CaseResult, wasStreamed: boolean): void {
    const shown = ensure(this.shown, pkg.importPath, () => new Map());
    const [before, output] = [shown.get(result.name), withoutVerdictLines(result.output)];
    if (before === undefined) {
      this.printApart(caseBlock(pkg, { ...result, output: wasStreamed ? '' : this.shorten(output) }, this.view));
      ensure(this.failed, pkg.importPath, () => []).push(caseLine(pkg, result, this.view));
    } else if (output.length > before.length && output.startsWith(before)) {
      this.printApart(
        caseBlock(pkg, { ...result, output: this.shorten(output.slice(before.length)), rerun: undefined }, this.view),
      );
    } else return;
    shown.set(result.name, output);
  }

  private printApart(text: string, gapAfter = '\n'): void {
    this.print(`${this.isAfterGap ? '' : '\n'}${text}${gapAfter}`);
  }

  private print(text: string): void {
    this.logs?.loseThread();
    this.screen.print(text);
    this.isAfterGap = text.endsWith('\n');
  }
}

function isEverything({ selection }: Outcome): boolean {
  return selection.packages.every(({ cases }) => cases[0]?.reasons[0]?.rule === 'everything');
}
