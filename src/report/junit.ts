import builder, { type Builder, type TestSuite } from 'junit-report-builder';
import type { CaseResult, PackageResult, Results } from '../run/types.ts';
import { withoutEscapes } from './text.ts';

/** A JUnit report in gotestsum's layout, with each case's file and line. */
export function junitReport(results: Results): string {
  // The package's types describe an ES module, but its entry point is CommonJS.
  const report = (builder as unknown as Builder).newBuilder();
  for (const pkg of results.packages) {
    const cases = withPackageFailure(pkg);
    const suite = report.testSuite().name(xmlText(pkg.importPath)).time(rounded(pkg.seconds));
    if (pkg.startedAt) suite.timestamp(new Date(pkg.startedAt));
    if (pkg.coverage !== undefined) suite.property('coverage.statements.pct', pkg.coverage.toFixed(2));
    for (const result of cases) addCase(suite, pkg.importPath, result);
  }
  // The builder has no setter for the time of the whole run.
  return `${report.build().replace('<testsuites ', `<testsuites time="${rounded(results.seconds)}" `)}\n`;
}

/** Like gotestsum, report a failure that belongs to no case as one of TestMain. */
function withPackageFailure({ cases, failure }: PackageResult): CaseResult[] {
  if (!failure) return cases;
  return [{ name: 'TestMain', verdict: 'fail', seconds: 0, output: failure.output, leaf: true }, ...cases];
}

function addCase(suite: TestSuite, importPath: string, result: CaseResult): void {
  const { name, verdict, seconds, output, position, runs, flaky = [], attributes = [] } = result;
  const testCase = suite.testCase().className(xmlText(importPath)).name(xmlText(name)).time(rounded(seconds));
  if (position) testCase.file(xmlText(position.file));
  if (verdict === 'fail')
    testCase
      .failure(runs ? `${runs.failed} of ${runs.total} failed` : 'Failed')
      .stacktrace(splitCdataEnds(xmlText(output)));
  if (verdict === 'skip') testCase.skipped();
  if (verdict === 'pass' && output) testCase.standardOutput(splitCdataEnds(xmlText(output)));
  for (const { key, value } of attributes) testCase.property(xmlText(key), xmlText(value));

  // Nor has it one for `line`, the message of `skipped` or Surefire's `flakyFailure`, so these go on the element that it builds.
  const build = testCase.build.bind(testCase);
  testCase.build = (parent) => {
    const element = build(parent);
    if (position) element.att('line', position.line);
    if (verdict === 'skip') element.children.at(-1)?.att('message', xmlText(output));
    for (const text of flaky)
      element.ele('flakyFailure', { message: 'Failed', type: '' }).ele('stackTrace', xmlText(text));
    return element;
  };
}

function xmlText(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: XML 1.0 forbids them, even as references
  return withoutEscapes(text).replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, '');
}

/** The builder splits only the first `]]>`, and would split ours a second time: leave it that one. */
function splitCdataEnds(text: string): string {
  const first = text.indexOf(']]>');
  return text.replace(/]]>/g, (end, index) => (index === first ? end : ']]]]><![CDATA[>'));
}

function rounded(seconds: number): number {
  return Number(seconds.toFixed(3));
}
