import { type Attempt, type CaseRun, graver, innermostFailures, prefixesOf } from './attempt.ts';
import { UNBUILT } from './build-errors.ts';
import { blameCrash, type OpenCase } from './crash.ts';
import type { TestEvent } from './events.ts';
import { CappedText, type OutputBudget } from './output.ts';
import type { Verdict } from './types.ts';

/** Lines that only repeat what an event says. */
const FRAMING = /^(=== (RUN|PAUSE|CONT|NAME) | *--- PASS: \S+ \([\d.]+s\)\r?\n)/;
const CLOSING = /^(PASS|FAIL|FAIL\t.*|exit status 1|coverage: .*)\r?\n/gm;
const GINKGO_COUNT = /Will run \D*?(?:\[1m)?(\d+)\S* of /;
const SHUFFLE_SEED = /^-test\.shuffle (-?\d+)\r?\n/;
const GOCHECK_COUNT = /^(?:OK|OOPS): \d+ passed.*/;

export function isVerdict(action: string): action is Verdict {
  return action === 'pass' || action === 'fail' || action === 'skip';
}

/** Follows the events of one test binary, and keeps only the output that a report will need. */
export class PackageLog {
  private readonly budget: OutputBudget;
  private readonly open = new Map<string, OpenCase>();
  private readonly cases = new Map<string, CaseRun>();
  /** Output that belongs to no case. */
  private readonly output: CappedText;
  /** All output since a case last started or went on. Go may credit a crash to any of the parallel cases. */
  private readonly lastOutput = new CappedText();
  /** The cases that ended last, if they failed: each is the parent of the one before. */
  private lastFailures: string[] = [];
  private complete = false;
  private cached = false;
  private specs: number | undefined;
  private shuffleSeed: string | undefined;
  /** The line in which Go said that the package did not build. */
  unbuilt: string | undefined;

  constructor(budget: OutputBudget) {
    this.budget = budget;
    this.output = new CappedText(budget);
  }

  add({ Action: action, Test: name, Output: text, Elapsed: seconds = 0 }: TestEvent): void {
    if (text !== undefined) this.write(text, name);
    if (!name) return;
    if (action === 'run') this.start(name);
    if (action === 'run' || action === 'cont') this.lastOutput.clear();
    const open = this.open.get(name);
    if (open && (action === 'pause' || action === 'cont')) open.paused = action === 'pause';
    if (isVerdict(action)) this.end(name, action, seconds);
  }

  /** What the binary gave, once Go has given its verdict. */
  finish(verdict: Verdict, seconds: number): Attempt {
    const { cases, open, complete, cached, specs, shuffleSeed, lastFailures } = this;
    const attempt: Attempt = { verdict, seconds, cached, cases, complete, specs, shuffleSeed };
    if (verdict === 'fail' && !complete) {
      attempt.crash = blameCrash({ cases, open, lastFailures, lastOutput: String(this.lastOutput) });
    } else {
      // A benchmark that passes has no event for its end.
      for (const name of open.keys()) this.end(name, 'pass', 0);
    }
    if (verdict === 'fail') this.explain(attempt);
    else this.output.clear();
    return attempt;
  }

  /** What was printed outside the cases is the failure itself, or else may help: the seed of -shuffle, say. */
  private explain(attempt: Attempt): void {
    const output = String(this.output);
    const [failed] = innermostFailures(attempt);
    if (!failed || attempt.crash?.culprits.length === 0) attempt.failure = { kind: 'exit', output };
    const words = attempt.crash ? '' : output.replace(CLOSING, '');
    if (failed && words.trim() !== '') failed.output += `Printed outside any test:\n${words}`;
  }

  private start(name: string): OpenCase {
    const parent = prefixesOf(name)
      .slice(1)
      .find((prefix) => this.open.get(prefix)?.paused === false);
    const open = { parent, paused: false, output: new CappedText(this.budget) };
    this.open.set(name, open);
    if (!this.cases.has(name)) this.cases.set(name, { name, parent, seconds: 0, output: '' });
    this.lastFailures = [];
    // TestMain may call Run more than once.
    this.complete = false;
    return open;
  }

  private end(name: string, verdict: Verdict, seconds: number): void {
    const { parent, output } = this.open.get(name) ?? this.start(name);
    this.open.delete(name);
    const earlier = this.cases.get(name) as CaseRun;
    // With -count or -cpu a name comes again, and its gravest verdict stands.
    const run = { name, parent, verdict, seconds, output: verdict === 'pass' ? '' : String(output) };
    const kept = graver<CaseRun>(earlier, run);
    this.cases.set(name, { ...kept, seconds: earlier.seconds + seconds });
    if (kept !== run || verdict === 'pass') output.clear();

    const continues = this.cases.get(this.lastFailures.at(-1) ?? '')?.parent === name;
    this.lastFailures = verdict === 'fail' ? [...(continues ? this.lastFailures : []), name] : [];
  }

  private write(text: string, name: string | undefined): void {
    if (FRAMING.test(text)) return;
    const count = GINKGO_COUNT.exec(text)?.[1] ?? GOCHECK_COUNT.exec(text)?.[0];
    for (const number of count?.match(/\d+/g) ?? []) this.specs = (this.specs ?? 0) + Number(number);
    if (!name) {
      if (/^(PASS|FAIL)\r?\n$/.test(text)) this.complete = true;
      if (/^ok {2}\t\S+\t\(cached\)/.test(text)) this.cached = true;
      if (UNBUILT.test(text)) this.unbuilt = text;
      this.shuffleSeed ??= SHUFFLE_SEED.exec(text)?.[1];
    }
    if (name || !text.startsWith('FAIL\t')) this.lastOutput.append(text);
    (this.open.get(name ?? '')?.output ?? this.output).append(text);
  }
}
