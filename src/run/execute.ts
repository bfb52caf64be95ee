// The only code of a run that starts processes. It schedules them, passes their events on, and gives back attempts.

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
import type { Job, JobAttempt } from './job.ts';
import { LiveReport, type Shown } from './live.ts';
import type { RunPlanOptions } from './options.ts';
import { CappedText, type OutputBudget } from './output.ts';
import { type Exit, type ProcessOptions, streamProcess } from './process.ts';
import { Queue } from './queue.ts';
import { TestStream } from './stream.ts';

/** Each `go` uses every core by itself. A second one only fills the time in which the first links or waits. */
const MOST_COMMANDS = 4;

type Listeners = Pick<ProcessOptions, 'onStdout' | 'onStderr'>;

export interface HowToRun {
  counted?: boolean;
  shown: Shown;
}

export class Executor {
  private readonly options: RunPlanOptions;
  private readonly stopper = new AbortController();
  private readonly budget: OutputBudget = { used: 0 };
  private readonly started = new Set<string>();
  private readonly processes = new Set<Promise<unknown>>();
  private readonly tests: Queue;
  private readonly checks: Queue;
  private readonly profile: CoverProfile | undefined;
  private readonly abort = () => this.stopper.abort(this.options.signal?.reason);

  constructor(options: RunPlanOptions) {
    options.signal?.throwIfAborted();
    this.options = options;
    const { p, bench, coverprofile, outputdir = '' } = options.flags.values;
    // With -p the user limits how many packages run at once, often because they share a database.
    // Benchmarks would slow each other down.
    const isSerial = p !== undefined || Boolean(bench);
    this.tests = new Queue(isSerial ? 1 : Math.min(os.availableParallelism(), MOST_COMMANDS));
    this.checks = isSerial ? this.tests : new Queue(1);
    this.profile = coverprofile
      ? new CoverProfile(path.resolve(options.root, outputdir, coverprofile), options.env)
      : undefined;
    setMaxListeners(0, this.stopper.signal);
    options.signal?.addEventListener('abort', this.abort);
  }

  /** Runs a `go test -json`, and gives each package's attempt as soon as it has ended. Go may stop before some. */
  async test(
    planned: TestCommand,
    { counted, shown }: HowToRun,
    onAttempt: (pkg: SelectedPackage, attempt: Attempt) => void,
  ): Promise<void> {
    const { options, profile } = this;
    const recorder = counted ? options.recorder : undefined;
    const command = recorder?.withCounters(planned) ?? {
      ...planned,
      args: profile?.redirect(planned.args) ?? planned.args,
    };
    const packages = new Map(command.packages.map((pkg) => [pkg.importPath, pkg]));
    const live = new LiveReport(packages, this.started, options, shown);
    await this.tests.run([...packages.keys()], async (release) => {
      let hasEvents = false;
      const stream = new TestStream([...packages.keys()], this.budget, {
        listenerFor: (importPath) => live.listenerFor(importPath),
        onEvent: (event, log) => {
          hasEvents = true;
          options.onTestEvent?.(event);
          live.onEvent(event, log);
        },
        onAttempt: (importPath, attempt) => {
          const pkg = packages.get(importPath) as SelectedPackage;
          this.refuseBinaryFlag(importPath, attempt);
          live.onAttempt(pkg, attempt);
          recorder?.onAttempt(pkg, attempt);
          release(importPath);
          onAttempt(pkg, attempt);
        },
      });
      const exit = await this.go(command, {
        onStdout: stream.stdout.write,
        onStderr: (text) => {
          stream.text.append(text);
          live.onBuildOutput(text);
        },
      }).finally(() => live.announceFailures());
      if (exit.status === 2 && !hasEvents) refuseGoFlag(String(stream.text));
      stream.end(exit);
    });
  }

  /** Runs a later job in one process, and never takes the answer from Go's test cache. */
  async job(job: Job, shown: Shown): Promise<JobAttempt> {
    const { flags, go } = this.options;
    const command = planPackage({ ...job.pkg, uncached: true }, { flags: withShuffleSeed(flags, job.shuffleSeed), go });
    const attempts: Attempt[] = [];
    await this.test(command, { counted: job.counted, shown }, (_, attempt) => attempts.push(attempt));
    return { ...(attempts[0] as Attempt), job };
  }

  /** What a check complains of; nothing if it passes. */
  async check(command: CheckCommand): Promise<string | undefined> {
    const output = new CappedText();
    const append = (text: string) => output.append(text);
    // Vet spends a third of its time collecting garbage from small heaps.
    const env = { GOGC: this.options.env.GOGC ?? '400', ...command.env };
    const run = () => this.go({ ...command, env }, { onStdout: append, onStderr: append });
    const { status } = await this.checks.run([], run);
    return status === 0 ? undefined : String(output);
  }

  /** Stops whatever still runs, and waits until it has. */
  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.abort);
    this.stopper.abort();
    await Promise.allSettled(this.processes);
    this.profile?.close();
  }

  private async go(command: Command, listeners: Listeners): Promise<Exit> {
    const cwd = path.join(this.options.root, command.dir);
    const env = { ...this.options.env, ...command.env };
    const ended = streamProcess('go', command.args, { cwd, env, signal: this.stopper.signal, ...listeners });
    this.processes.add(ended);
    const exit = await ended;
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
