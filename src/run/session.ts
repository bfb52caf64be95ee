import { setMaxListeners } from 'node:events';
import os from 'node:os';
import path from 'node:path';
import type { SelectedPackage } from '../model/selection.ts';
import { planPackage } from '../plan/plan.ts';
import type { CheckCommand, Command, TestCommand } from '../plan/types.ts';
import { ToolError } from '../support/errors.ts';
import { withShuffleSeed } from '../toolchain/flags.ts';
import type { Attempt } from './attempt.ts';
import { CoverProfile } from './coverage.ts';
import { LiveReport } from './live.ts';
import type { RunPlanOptions } from './options.ts';
import { CappedText, type OutputBudget } from './output.ts';
import { type Exit, type ProcessOptions, streamProcess } from './process.ts';
import { Queue } from './queue.ts';
import { TestStream } from './stream.ts';
import type { Notice } from './types.ts';

interface RerunOptions {
  /** Sends no progress. */
  quiet?: boolean;
  /** Repeats the order of an earlier run under `-shuffle`. */
  shuffleSeed?: string;
}

/** Each `go` uses every core by itself. A second one only fills the time in which the first links or waits. */
const MOST_COMMANDS = 4;

/** Starts the commands of one run, and holds what they share. */
export class Session {
  readonly options: RunPlanOptions;
  private readonly stopper = new AbortController();
  private readonly budget: OutputBudget = { used: 0 };
  private readonly started = new Set<string>();
  private readonly processes = new Set<Promise<unknown>>();
  private readonly queue: Queue;
  private readonly profile: CoverProfile | undefined;
  private readonly abort = () => this.stopper.abort(this.options.signal?.reason);

  constructor(options: RunPlanOptions) {
    options.signal?.throwIfAborted();
    this.options = options;
    const { p, bench, coverprofile, outputdir = '' } = options.flags.values;
    // With -p the user limits how many packages run at once, often because they share a database.
    // Benchmarks would slow each other down.
    this.queue = new Queue(p === undefined && !bench ? Math.min(os.availableParallelism(), MOST_COMMANDS) : 1);
    this.profile = coverprofile ? new CoverProfile(path.resolve(options.root, outputdir, coverprofile)) : undefined;
    setMaxListeners(0, this.stopper.signal);
    options.signal?.addEventListener('abort', this.abort);
  }

  /** Runs a `go test -json`. A quiet one sends no progress, since its cases may never be reported. */
  async test(command: TestCommand, onAttempt: (pkg: SelectedPackage, attempt: Attempt) => void, quiet = false) {
    const packages = new Map(command.packages.map((pkg) => [pkg.importPath, pkg]));
    const live = new LiveReport(packages, this.started, quiet ? { ...this.options, onEvent: undefined } : this.options);
    let hasEvents = false;
    const stream = new TestStream([...packages.keys()], this.budget, {
      listenerFor: (importPath) => live.listenerFor(importPath),
      onEvent: (event, log) => {
        hasEvents = true;
        this.options.onTestEvent?.(event);
        live.onEvent(event, log);
      },
      onAttempt: (importPath, attempt) => {
        const pkg = packages.get(importPath) as SelectedPackage;
        this.refuseBinaryFlag(importPath, attempt);
        if (!quiet) live.onAttempt(pkg, attempt);
        onAttempt(pkg, attempt);
      },
    });
    const args = this.profile && !command.counted ? this.profile.redirect(command.args) : command.args;
    const exit = await this.go({ ...command, args }, [...packages.keys()], {
      onStdout: stream.stdout.write,
      onStderr: (text) => {
        stream.text.append(text);
        live.onBuildOutput(text);
      },
    }).finally(() => live.announceFailures());
    if (exit.status === 2 && !hasEvents) refuseGoFlag(String(stream.text));
    stream.end(exit);
  }

  /** Runs one package's cases in one process, and never takes the answer from Go's test cache. */
  async rerun(pkg: SelectedPackage, { quiet, shuffleSeed }: RerunOptions = {}): Promise<Attempt> {
    const { flags, go } = this.options;
    const command = planPackage({ ...pkg, uncached: true }, { flags: withShuffleSeed(flags, shuffleSeed), go });
    const attempts: Attempt[] = [];
    await this.test(command, (_, attempt) => attempts.push(attempt), quiet);
    return attempts[0] as Attempt;
  }

  /** What a check complains of; nothing if it passes. */
  async check(command: CheckCommand): Promise<string | undefined> {
    const output = new CappedText();
    const append = (text: string) => output.append(text);
    const { status } = await this.go(command, [], { onStdout: append, onStderr: append });
    return status === 0 ? undefined : String(output);
  }

  notify(text: string, details: Pick<Notice, 'level' | 'provisional'> = {}): void {
    this.options.onEvent?.({ type: 'notice', text, ...details });
  }

  /** Stops whatever still runs, and waits until it has. */
  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.abort);
    this.stopper.abort();
    await Promise.allSettled(this.processes);
    this.profile?.close();
  }

  private async go(command: Command, keys: string[], listeners: Pick<ProcessOptions, 'onStdout' | 'onStderr'>) {
    const cwd = path.join(this.options.root, command.dir);
    const env = { ...this.options.env, ...command.env };
    const { signal } = this.stopper;
    const ended = this.queue.run(keys, () => streamProcess('go', command.args, { cwd, env, signal, ...listeners }));
    this.processes.add(ended);
    const exit: Exit = await ended;
    if (/^E[A-Z0-9]+$/.test(exit.words)) {
      throw new ToolError(`Could not start go in ${cwd} (${exit.words}). Check the folder, and that Go is on PATH.`);
    }
    return exit;
  }

  /** Go hands the flags that it does not know to the test binary, which is the first to see a mistake. */
  private refuseBinaryFlag(importPath: string, { failure, cases }: Attempt): void {
    if (failure?.kind !== 'exit' || cases.size > 0) return;
    const complaint =
      /^(?:flag provided but not defined:|flag needs an argument:|invalid .* for(?: flag)?) -([^\s:]+).*/m;
    const [line, name] = complaint.exec(failure.output.replace(/^testing: /m, '')) ?? [];
    const { binary, test } = this.options.flags;
    const given = [...binary, ...test.map((flag) => `-test.${flag.slice(1)}`)];
    if (line && given.some((flag) => /^--?([^=]+)/.exec(flag)?.[1] === name)) {
      throw new ToolError(`The tests of ${importPath} rejected a flag (${line}). See \`go help testflag\`.`);
    }
  }
}

/** Go's exit status 2 means a mistake in its command line, unless Go crashed or, before 1.20, a build failed. */
function refuseGoFlag(stderr: string): void {
  if (/^(goroutine \d+|#) /m.test(stderr)) return;
  const line = stderr.split('\n').find((text) => text.trim() !== '' && !text.startsWith('go: downloading'));
  throw new ToolError(`go test rejected its flags (${line?.trim() ?? 'exit status 2'}). See \`go help testflag\`.`);
}
