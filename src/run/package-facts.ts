import type { Attempt } from './attempt.ts';
import { UNBUILT } from './build-errors.ts';
import { lineReader } from './lines.ts';

const GINKGO_COUNT = /Will run \D*?(?:\[1m)?(\d+)\S* of /;
const GOCHECK_COUNT = /^(?:OK|OOPS): \d+ passed.*/;
const SHUFFLE_SEED = /^-test\.shuffle (-?\d+)\r?\n/;
const COVERAGE = /(?:^|\t)coverage: (\d+\.\d)% of statements/;
/** The lines that benchstat reads. */
const FIGURES = /^(Benchmark\S*\s+\d+\s+\S+ \S|(goos|goarch|pkg|cpu): )/;
/** Go prints a benchmark's name, and the rest of the line once it has the figures. */
const START_OF_FIGURES = /^Benchmark\S* *\t/;

/** What a test binary says only in its text, and not in events. */
export class PackageFacts {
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
