import { prefixesOf } from '../run/attempt.ts';
import type { RunEvent } from '../run/types.ts';
import { countParts } from './results.ts';
import type { Colors } from './style.ts';
import { duration, printable } from './text.ts';

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const SHOWN_PACKAGES = 5;

export interface Progress {
  onEvent(event: RunEvent): void;
  lines(frame: number): string[];
  /** The cases that have started and not ended, without their parents. */
  running(): { importPath: string; name: string }[];
}

/** Follows a run of `total` packages, and says what it is doing. */
export function trackProgress(total: number, colors: Colors): Progress {
  const started = performance.now();
  /** For each running package, the cases that have started and not ended, oldest first. */
  const running = new Map<string, Set<string>>();
  const parents = new Set<string>();
  /** A failed case may run again before its package ends. */
  const failed = new Set<string>();
  const counts = { passed: 0, failed: 0, skipped: 0 };
  let ended = 0;

  return {
    onEvent(event) {
      if (event.type === 'package-started') running.set(event.importPath, new Set());
      if (event.type === 'case-started') {
        running.get(event.importPath)?.add(event.name);
        const slash = event.name.lastIndexOf('/');
        if (slash > 0) parents.add(`${event.importPath} ${event.name.slice(0, slash)}`);
      }
      if (event.type === 'case-ended') {
        running.get(event.importPath)?.delete(event.name);
        const key = ({ pass: 'passed', fail: 'failed', skip: 'skipped' } as const)[event.verdict];
        const id = `${event.importPath} ${event.name}`;
        if (!parents.delete(id) && !failed.has(id)) counts[key]++;
        if (key === 'failed') failed.add(id);
      }
      if (event.type === 'package-ended') {
        running.delete(event.result.importPath);
        ended = Math.min(ended + 1, total);
      }
    },
    running: () =>
      [...running].flatMap(([importPath, cases]) => {
        const above = new Set([...cases].flatMap((name) => prefixesOf(name).slice(1)));
        return [...cases].flatMap((name) => (above.has(name) ? [] : { importPath, name }));
      }),
    lines(frame) {
      const packages = [...running].slice(0, SHOWN_PACKAGES).map(([importPath, cases]) => {
        const newest = [...cases].at(-1) ?? '';
        return `${colors.yellow('❯')} ${printable(importPath)}  ${colors.dim(printable(newest))}`;
      });
      const status = [
        running.size > 0 ? 'Running' : 'Building',
        total > 1 && `${ended}/${total} packages`,
        countParts(counts, colors).join(', '),
        colors.dim(duration(Math.floor((performance.now() - started) / 100) / 10)),
      ];
      return [...packages, spinning(status.filter(Boolean).join(colors.dim(' · ')), frame, colors)];
    },
  };
}

export function spinning(text: string, frame: number, colors: Colors): string {
  return `${colors.yellow(SPINNER[frame % SPINNER.length])} ${text}`;
}
