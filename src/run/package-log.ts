import { isBenchmarkName } from '../model/cases.ts';
import { type Attempt, type CaseRun, graver, innermostFailedRuns, prefixesOf } from './attempt.ts';
import { UNBUILT } from './build-errors.ts';
import { blameCrash, type OpenCase } from './crash.ts';
import type { TestEvent } from './events.ts';
import { lineReader } from './lines.ts';
import { CappedText, type OutputBudget } from './output.ts';
import type { Verdict } from './types.ts';

/** Lines that only repeat what an event says. */
const FRAMING = /^(=== (RUN|PAUSE|CONT|NAME|ATTR) | *--- PASS: \S+ \([\d.]+s\)\r?\n)/;
const CLOSING = /^(PASS|FAIL|(FAIL|ok {2}|\? {3})\t.*|exit status 1|(\t.*\t)?coverage: .*)\r?\n/gm;
const OVERRULED = 'failed, but TestMain ended with status 0, so `go test` passes.';

export function isVerdict(action: string): action is Verdict {
  return action === 'pass' || action === 'fail' || action === 'skip';
}

/** What is wanted of a binary's output while it runs. */
export interface LogListener {
  /** Given under `-v`. The output of the cases that pass is then kept too. `name` is `""` outside any case. */
  onOutput?: (name: string, text: string) => void;
  /** Given under `-bench`. */
  onFigures?: (line: string) => void;
}

/** Follows the events of one test binary, and keeps only the output that a report will need. */
export class PackageLog {
  readonly cases = new Map<string, CaseRun>();
  readonly facts: PackageFacts;
  private readonly budget: OutputBudget;
  private readonly listener: LogListener;
  private readonly open = new Map<string, OpenCase>();
  /** Output that belongs to no case. */
  private readonly output: CappedText;
  /** All output since a case last started or went on. Go may credit a crash to any of the parallel cases. */
  private readonly lastOutput = new CappedText();
  /** The cases that ended last, if they failed: each is the parent of the one before. */
  private lastFailures: string[] = [];
  private startedAt: string | undefined;

  constructor(budget: OutputBudget, listener: LogListener = {}) {
    this.budget = budget;
    this.listener = listener;
    this.output = new CappedText(budget);
    this.facts = new PackageFacts(listener.onFigures);
  }

  add(event: TestEvent): void {
    const { Action: action, Test: name, Output: text, Elapsed: seconds = 0, Key: key, Value: value = '' } = event;
    this.startedAt ??= event.Time;
    if (text !== undefined) this.write(text, name);
    if (!name) return;
    if (action === 'run') this.start(name);
    if (action === 'run' || action === 'cont') this.lastOutput.clear();
    const open = this.open.get(name);
    if (open && (action === 'pause' || action === 'cont')) open.paused = action === 'pause';
    if (open && action === 'pause') open.parallel = true;
    if (open && action === 'attr' && key) open.attributes = [...(open.attributes ?? []), { key, value }];
    if (isVerdict(action)) this.end(name, action, seconds);
  }

  /** What the binary gave, once Go has given its verdict. */
  finish(verdict: Verdict, seconds: number): Attempt {
    const { cases, open, lastFailures, startedAt } = this;
    const attempt: Attempt = { ...this.facts.found, verdict, seconds, cases, startedAt };
    if (verdict === 'fail' && !attempt.complete) {
      attempt.crash = blameCrash({ cases, open, lastFailures, lastOutput: String(this.lastOutput) });
    } else {
      for (const name of open.keys()) this.end(name, 'pass', 0);
    }
    if (this.listener.onOutput) attempt.output = String(this.output).replace(CLOSING, '') || undefined;
    if (verdict === 'fail') this.explain(attempt);
    else this.overruleFailures(attempt);
    this.output.clear();
    return attempt;
  }

  /** What was printed outside the cases is the failure itself, or else may help: the seed of -shuffle, say. */
  private explain(attempt: Attempt): void {
    const output = String(this.output);
    const [failed] = innermostFailedRuns(attempt);
    if (!failed || attempt.crash?.culprits.length === 0) attempt.failure = { kind: 'exit', output };
    const words = attempt.crash ? '' : output.replace(CLOSING, '');
    if (failed && words.trim() !== '') failed.output += `Printed outside any test:\n${words}`;
  }

  /** TestMain has the last word: it may give the tests a second try, or ignore what `Run` returns. */
  private overruleFailures(attempt: Attempt): void {
    for (const run of innermostFailedRuns(attempt)) {
      if (run.runs && run.runs.failed < run.runs.total) run.flaky = [run.output];
      else run.warning = `${run.name} ${OVERRULED}`;
    }
    for (const run of this.cases.values())
      if (run.verdict === 'fail') this.cases.set(run.name, { ...run, verdict: 'pass', output: '', twice: undefined });
  }

  private start(name: string): OpenCase {
    const lineage = prefixesOf(name).slice(1);
    // A benchmark that passes has no event for its end.
    if (isBenchmarkName(name))
      for (const other of this.open.keys()) if (!lineage.includes(other)) this.end(other, 'pass', 0);
    const parent = lineage.find((prefix) => this.open.get(prefix)?.paused === false);
    const open = { parent, paused: false, output: new CappedText(this.budget) };
    this.open.set(name, open);
    if (!this.cases.has(name)) this.cases.set(name, { name, parent, seconds: 0, output: '' });
    this.lastFailures = [];
    // TestMain may call Run more than once.
    this.facts.found.complete = false;
    return open;
  }

  private end(name: string, verdict: Verdict, seconds: number): void {
    const { parent, output, attributes, parallel } = this.open.get(name) ?? this.start(name);
    this.open.delete(name);
    const earlier = this.cases.get(name) as CaseRun;
    const isKept = verdict !== 'pass' || this.listener.onOutput !== undefined;
    const run = { name, parent, verdict, seconds, output: isKept ? String(output) : '', attributes, parallel };
    this.cases.set(name, earlier.verdict ? repeated(earlier, run) : run);
    if (!isKept || graver<CaseRun>(earlier, run) !== run) output.clear();

    const continues = this.cases.get(this.lastFailures.at(-1) ?? '')?.parent === name;
    this.lastFailures = verdict === 'fail' ? [...(continues ? this.lastFailures : []), name] : [];
  }

  private write(text: string, name: string | undefined): void {
    const isBenchmarkTitle = name !== undefined && isBenchmarkName(name) && text === `${name}\n`;
    if (FRAMING.test(text) || isBenchmarkTitle || this.facts.takeFigures(text)) return;
    this.facts.read(text, Boolean(name));
    if (name || !text.startsWith('FAIL\t')) this.lastOutput.append(text);
    (this.open.get(name ?? '')?.output ?? this.output).append(text);
    const shown = this.listener.onOutput && (name ? text : text.replace(CLOSING, ''));
    if (shown) this.listener.onOutput?.(name ?? '', shown);
  }
}

/** With -count or -cpu a name comes again, and its gravest verdict stands. */
function repeated(earlier: CaseRun, run: CaseRun): CaseRun {
  const { total, failed } = earlier.runs ?? { total: 1, failed: Number(earlier.verdict === 'fail') };
  return {
    ...graver(earlier, run),
    seconds: earlier.seconds + run.seconds,
    runs: { total: total + 1, failed: failed + Number(run.verdict === 'fail') },
    twice: total === 1 ? [earlier, run] : undefined,
  };
}

const GINKGO_COUNT = /Will run \D*?(?:\[1m)?(\d+)\S* of /;
const GOCHECK_COUNT = /^(?:OK|OOPS): \d+ passed.*/;
const SHUFFLE_SEED = /^-test\.shuffle (-?\d+)\r?\n/;
const COVERAGE = /(?:^|\t)coverage: (\d+\.\d)% of statements/;
/** The lines that benchstat reads. */
const FIGURES = /^(Benchmark\S*\s+\d+\s+\S+ \S|(goos|goarch|pkg|cpu): )/;
/** Go prints a benchmark's name, and the rest of the line once it has the figures. */
const START_OF_FIGURES = /^Benchmark\S* *\t/;

/** What a test binary says only in its text, and not in events. */
class PackageFacts {
  readonly found: Pick<Attempt, 'complete' | 'cached' | 'specs' | 'shuffleSeed' | 'coverage' | 'benchmarks'> = {
    complete: false,
    cached: false,
  };
  /** The line in which Go said that the package did not build. */
  unbuilt: string | undefined;
  private readonly onFigures: ((line: string) => void) | undefined;
  private isInFigures = false;
  private readonly figures = lineReader((line) => {
    if (!FIGURES.test(line)) return;
    this.found.benchmarks ??= [];
    this.found.benchmarks.push(line.trimEnd());
    this.onFigures?.(line);
  });

  /** Without `onFigures`, no benchmarks are expected. */
  constructor(onFigures?: (line: string) => void) {
    this.onFigures = onFigures;
  }

  /** Takes a piece of output if it is part of the benchmarks' figures. */
  takeFigures(text: string): boolean {
    if (!this.onFigures || !(this.isInFigures || FIGURES.test(text) || START_OF_FIGURES.test(text))) return false;
    this.isInFigures = !text.endsWith('\n');
    this.figures.write(text);
    return true;
  }

  read(text: string, isInCase: boolean): void {
    const { found } = this;
    const count = GINKGO_COUNT.exec(text)?.[1] ?? GOCHECK_COUNT.exec(text)?.[0];
    for (const number of count?.match(/\d+/g) ?? []) found.specs = (found.specs ?? 0) + Number(number);
    if (isInCase) return;
    if (/^(PASS|FAIL)\r?\n$/.test(text)) found.complete = true;
    if (/^ok {2}\t\S+\t\(cached\)/.test(text)) found.cached = true;
    if (UNBUILT.test(text)) this.unbuilt = text;
    found.shuffleSeed ??= SHUFFLE_SEED.exec(text)?.[1];
    const percentage = COVERAGE.exec(text)?.[1];
    if (percentage) found.coverage = Number(percentage);
  }
}
