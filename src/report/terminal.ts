import type { Planned } from '../plan/types.ts';
import type { Notice, Outcome, PackageResult, PipelineEvent } from '../run/types.ts';
import { type Progress, spinning, trackProgress } from './progress.ts';
import { failureBlocks, packageLine, summaryLine } from './results.ts';
import { createScreen } from './screen.ts';
import { noteLine, selectionLines } from './selection.ts';
import { colorsFor, isInteractive, type Output, type View } from './style.ts';

export interface TerminalOptions {
  stream: Output;
  env: NodeJS.ProcessEnv;
  /** Paths and commands are written as seen from here. */
  cwd: string;
  explain?: boolean;
}

export interface Terminal {
  /** Optional: shows a spinner until the selection is known. */
  start(): void;
  onEvent(event: PipelineEvent): void;
  /** Prints the failures and the summary. */
  finish(outcome: Outcome): void;
  /** Call it however the run ends. After an interruption, it prints the failures seen so far. */
  close(): void;
}

/** Tells a person what was selected, how the run is going and how it ended. */
export function createTerminal({ stream, env, cwd, explain = false }: TerminalOptions): Terminal {
  const colors = colorsFor(stream, env);
  const screen = createScreen(stream, isInteractive(stream, env));
  const view: View = { root: cwd, cwd, colors };
  let progress: Progress | undefined;
  let unreported: PackageResult[] = [];
  let anyEnded = false;

  const showSelection = (planned: Planned) => {
    view.root = planned.root;
    screen.print(`${selectionLines(planned, view, explain).join('\n')}\n`);
    progress = trackProgress(planned.selection.packages.length, colors);
    screen.animate(progress.lines);
  };
  const showNotice = ({ text, level = 'info', provisional }: Notice) => {
    if (provisional) screen.print(`\n${failureBlocks(provisional, view).join('\n\n')}\n`);
    screen.print(noteLine({ level, text }, view));
  };
  const close = () => {
    screen.stop();
    for (const pkg of unreported) for (const block of failureBlocks(pkg, view)) screen.print(`\n${block}`);
    unreported = [];
  };

  return {
    start: () => screen.animate((frame) => [spinning('Selecting tests', frame, colors)]),
    onEvent(event) {
      if (event.type === 'planned') return showSelection(event.planned);
      progress?.onEvent(event);
      if (event.type === 'notice') showNotice(event);
      if (event.type === 'package-ended') {
        screen.print(packageLine(event.result, view));
        unreported.push(event.result);
        anyEnded = true;
      }
    },
    finish(outcome) {
      if (!progress) showSelection(outcome);
      unreported = outcome.results?.packages ?? [];
      close();
      if (outcome.results) screen.print(`${anyEnded || outcome.status !== 0 ? '\n' : ''}${summaryLine(outcome, view)}`);
    },
    close,
  };
}
