import { ensure } from '../support/collections.ts';
import { type Attempt, failedAttempt } from './attempt.ts';
import { errorsOf, sectionsOf, UNBUILT } from './build-errors.ts';
import { eventReader, type TestEvent } from './events.ts';
import { CappedText, type OutputBudget } from './output.ts';
import { isVerdict, type LogListener, PackageLog } from './package-log.ts';
import type { Exit } from './process.ts';

export interface StreamListener {
  /** `log` is that of the event's package, and has taken the event in. */
  onEvent(event: TestEvent, log?: PackageLog): void;
  listenerFor?(importPath: string): LogListener;
  /** At most once for each package. One that Go never reached, because another failed, gets no call. */
  onAttempt(importPath: string, attempt: Attempt): void;
}

/** Turns the output of one `go test -json` into an attempt for each package, as soon as it is known. */
export class TestStream {
  /** Standard error, and the lines of standard output that are no events. */
  readonly text = new CappedText();
  readonly stdout = eventReader(
    (event) => this.add(event),
    (line) => this.addText(line),
  );
  private readonly budget: OutputBudget;
  private readonly listener: StreamListener;
  private readonly waiting: Set<string>;
  private readonly logs = new Map<string, PackageLog>();
  private readonly builds = new Map<string, CappedText>();
  /** Packages whose build errors are in `text`, which is whole only at the end, each with its `FAIL` line. */
  private readonly unbuilt = new Map<string, string>();
  /** The last package waits for Go's exit status, which may still contradict its events. */
  private last: [string, Attempt] | undefined;
  private hasFailure = false;

  constructor(importPaths: string[], budget: OutputBudget, listener: StreamListener) {
    this.waiting = new Set(importPaths);
    this.budget = budget;
    this.listener = listener;
  }

  end(exit: Exit): void {
    this.stdout.end();
    const text = String(this.text);
    const words = `${text}go test: ${exit.words}\n`;
    const sections = sectionsOf(text);
    const unloaded = new Set(
      [...this.unbuilt].flatMap(([name, line]) => (line.includes('[setup failed]') ? name : [])),
    );
    for (const importPath of this.unbuilt.keys()) {
      this.report(importPath, failedAttempt('build', errorsOf(importPath, sections, unloaded) || words));
    }
    for (const [importPath, log] of this.logs) {
      log.add({ Action: 'output', Output: words });
      const attempt = log.finish('fail', 0);
      attempt.failure ??= attempt.crash ? undefined : { kind: 'exit', output: words };
      this.waiting.delete(importPath);
      this.report(importPath, attempt);
    }
    if (this.last) {
      const [importPath, attempt] = this.last;
      const isUnexplained = exit.status !== 0 && !this.hasFailure && attempt.verdict !== 'fail';
      const failure = { kind: 'exit', output: words } as const;
      this.report(importPath, isUnexplained ? { ...attempt, verdict: 'fail', failure } : attempt);
    }
    if (this.hasFailure) return;
    const silence = exit.status === 0 ? `${text}go test gave no result for this package.\n` : words;
    for (const importPath of this.waiting) this.report(importPath, failedAttempt('build', silence));
  }

  private add(event: TestEvent): void {
    const { Action: action, Package: importPath = '', ImportPath: built, Output: output } = event;
    // What -x and -work print names no package.
    if (built && output !== undefined) ensure(this.builds, built, () => new CappedText(this.budget)).append(output);
    const newLog = () => new PackageLog(this.budget, this.listener.listenerFor?.(importPath));
    const log = this.waiting.has(importPath) ? ensure(this.logs, importPath, newLog) : undefined;
    log?.add(event);
    this.listener.onEvent(event, log);
    if (!log || event.Test || !isVerdict(action)) return;

    this.logs.delete(importPath);
    this.waiting.delete(importPath);
    const errors = this.builds.get(event.FailedBuild ?? '');
    if (action === 'fail' && errors) this.report(importPath, failedAttempt('build', String(errors)));
    else if (action === 'fail' && log.facts.unbuilt) this.unbuilt.set(importPath, log.facts.unbuilt);
    else if (this.waiting.size === 0) this.last = [importPath, log.finish(action, event.Elapsed ?? 0)];
    else this.report(importPath, log.finish(action, event.Elapsed ?? 0));
  }

  /** Older versions of Go print the line for a package that did not build as plain text. */
  private addText(line: string): void {
    const importPath = UNBUILT.exec(line)?.[1] ?? '';
    if (this.waiting.delete(importPath)) {
      this.logs.delete(importPath);
      this.unbuilt.set(importPath, line);
    } else {
      this.text.append(line);
    }
  }

  private report(importPath: string, attempt: Attempt): void {
    this.hasFailure ||= attempt.verdict === 'fail';
    this.listener.onAttempt(importPath, attempt);
  }
}
