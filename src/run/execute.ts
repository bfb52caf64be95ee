// The only code that starts test binaries. It schedules them, passes their events on, and gives back attempts.

import { setMaxListeners } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { SelectedPackage } from '../model/selection.ts';
import { planPackage } from '../plan/plan.ts';
import type { CheckCommand, Command, TestCommand } from '../plan/types.ts';
import { ToolError } from '../support/errors.ts';
import { makeScratchFolder } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { ONE_PACKAGE_FLAGS } from '../toolchain/flag-names.ts';
import { coversCode, withShuffleSeed } from '../toolchain/flags.ts';
import { goProgram } from '../toolchain/programs.ts';
import type { Attempt } from './attempt.ts';
import { profileIn, saveProfile, sumOf, withProfile } from './coverage.ts';
import type { Job, JobAttempt } from './job.ts';
import { LiveReport, type Shown } from './live.ts';
import type { RunPlanOptions } from './options.ts';
import { CappedText, type OutputBudget } from './output.ts';
import { type Exit, type ProcessOptions, streamProcess } from './process.ts';
import { mostProcesses, Queue, type TaskProgress } from './queue.ts';
import { TestStream } from './stream.ts';

type Listeners = Pick<ProcessOptions, 'onStdout' | 'onStderr'>;

export interface HowToRun {
  counted?: boolean;
  shown: Shown;
  /** It is one of a split package's processes, which run beside each other. */
  isPart?: boolean;
  /** It goes before the commands that wait already. */
  urgent?: boolean;
  /** Where its coverage goes, if it is wanted. */
  profile?: string;
}

export class Executor {
  private readonly options: RunPlanOptions;
  private readonly stopper = new AbortController();
  private readonly budget: OutputBudget = { used: 0 };
  private readonly started = new Set<string>();
  private readonly processes = new Set<Promise<unknown>>();
  private readonly queue: Queue;
  private readonly userProfile: string | undefined;
  private readonly profiles: string[] = [];
  private scratch: string | undefined;
  private readonly abort = () => this.stopper.abort(this.options.signal?.reason);

  constructor(options: RunPlanOptions) {
    options.signal?.throwIfAborted();
    this.options = options;
    const { p, bench, coverprofile, outputdir = '' } = options.flags.values;
    // With -p the user limits how many packages run at once, often because they share a database.
    // Benchmarks would slow each other down.
    this.queue = new Queue(p !== undefined || bench ? 1 : mostProcesses());
    const { ahead } = options;
    if (ahead) this.queue.run(ahead.importPaths, () => ahead.ended);
    this.userProfile = coverprofile ? path.resolve(options.root, outputdir, coverprofile) : undefined;
    if (this.userProfile) saveProfile(this.userProfile, sumOf([]));
    setMaxListeners(0, this.stopper.signal);
    options.signal?.addEventListener('abort', this.abort);
  }

  /** Runs a `go test -json`, and gives each package's attempt as soon as it has ended. Go may stop before some. */
  async test(
    planned: TestCommand,
    how: HowToRun,
    onAttempt: (pkg: SelectedPackage, attempt: Attempt) => void,
  ): Promise<void> {
    const { options } = this;
    const recorder = how.counted ? options.recorder : undefined;
    const profile = how.profile ?? (this.userProfile && !recorder ? this.newProfile() : undefined);
    const command = recorder?.withCounters(planned) ?? {
      ...planned,
      args: profile ? withProfile(planned.args, profile) : planned.args,
    };
    const packages = new Map(command.packages.map((pkg) => [pkg.importPath, pkg]));
    const live = new LiveReport(packages, this.started, options, how.shown);
    const run = async ({ release, built }: TaskProgress): Promise<void> => {
      let hasEvents = false;
      const stream = new TestStream([...packages.keys()], this.budget, {
        listenerFor: (importPath) => live.listenerFor(importPath),
        onEvent: (event, log) => {
          hasEvents = true;
          if (event.Package) built();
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
    };
    await this.queue.run(how.isPart ? [] : [...packages.keys()], run, how.urgent);
  }

  /** Runs a job in one process. A later job never takes its answer from Go's test cache. */
  async job(job: Job, how: HowToRun): Promise<JobAttempt> {
    const { flags, go } = this.options;
    const pkg = job.purpose === 'first' ? job.pkg : { ...job.pkg, uncached: true };
    const command = planPackage(pkg, { flags: withShuffleSeed(flags, job.shuffleSeed), go });
    const attempts: Attempt[] = [];
    const linked = job.counted ? command : this.keepingBinary(command);
    await this.test(linked, { ...how, counted: job.counted }, (_, attempt) => attempts.push(attempt));
    return { ...(attempts[0] as Attempt), job };
  }

  /** Links a package's binary for the jobs that follow, and tells whether that worked. `meanwhile` fills the wait. */
  async link(pkg: SelectedPackage, meanwhile: () => Promise<void>): Promise<boolean> {
    const { flags, go } = this.options;
    // With -c, Go refuses the flags that it does not know.
    const planned = planPackage({ ...pkg, cases: [], spared: [] }, { flags: { ...flags, binary: [] }, go });
    const { args, ...command } = this.keepingBinary(planned);
    const covered = coversCode(flags) ? withProfile(args, os.devNull) : args;
    const ignore = (): void => {};
    const { status } = await this.queue.run([pkg.importPath], () => {
      const ended = this.go(
        { ...command, args: covered.toSpliced(1, 0, '-c') },
        { onStdout: ignore, onStderr: ignore },
      );
      return Promise.all([ended, meanwhile()]).then(([exit]) => exit);
    });
    return status === 0;
  }

  /** The same command, which leaves its one binary where the package's later jobs find it, and so link no more. */
  keepingBinary(command: TestCommand): TestCommand {
    const { flags, go } = this.options;
    const [pkg] = command.packages;
    if (
      !pkg ||
      command.packages.length > 1 ||
      pkg.importPath === './...' ||
      [...ONE_PACKAGE_FLAGS].some((name) => flags.values[name])
    )
      return command;
    // Programs tell by this ending that they are tests.
    const name = `${path.posix.basename(pkg.importPath)}.test${go.goos === 'windows' ? '.exe' : ''}`;
    const file = this.inScratch(Buffer.from(digest(pkg.importPath)).toString('hex'), name);
    // Go links a binary that it keeps with debug data, which takes twice as long.
    const stripped = flags.values.ldflags === undefined ? ['-ldflags=-s -w'] : [];
    return { ...command, args: command.args.toSpliced(1, 0, `-o=${file}`, ...stripped) };
  }

  /** A file for one command's coverage, which goes into the user's `-coverprofile`. */
  newProfile(): string {
    this.profiles.push(this.inScratch(`${this.profiles.length}.out`));
    return this.profiles.at(-1) as string;
  }

  /** What a check complains of; nothing if it passes. */
  async check(command: CheckCommand): Promise<string | undefined> {
    const output = new CappedText();
    const append = (text: string) => output.append(text);
    // Vet spends a third of its time collecting garbage from small heaps.
    const env = { GOGC: this.options.env.GOGC ?? '400', ...command.env };
    await this.options.ahead?.ended;
    const { status } = await this.queue.run([], () =>
      this.go({ ...command, env }, { onStdout: append, onStderr: append }),
    );
    return status === 0 ? undefined : String(output);
  }

  /** Stops whatever still runs, and waits until it has. */
  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.abort);
    this.stopper.abort();
    await Promise.allSettled(this.processes);
    try {
      // Each command would have overwritten the user's file, so each wrote its own.
      if (this.userProfile) saveProfile(this.userProfile, sumOf(this.profiles.map(profileIn)));
    } finally {
      if (this.scratch) fs.rmSync(this.scratch, { recursive: true, force: true });
    }
  }

  private inScratch(...names: string[]): string {
    this.stopper.signal.throwIfAborted();
    this.scratch ??= makeScratchFolder('run', this.options.env);
    return path.join(this.scratch, ...names);
  }

  private async go(command: Command, listeners: Listeners): Promise<Exit> {
    const cwd = path.join(this.options.root, command.dir);
    const env = { ...this.options.env, ...command.env };
    const ended = streamProcess(goProgram(env), command.args, { cwd, env, signal: this.stopper.signal, ...listeners });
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
