import type { Reason, SelectedPackage, Untested } from '../model/selection.ts';
import { withoutVerdictLines } from '../run/attempt.ts';
import type { Outcome, PackageResult } from '../run/types.ts';
import { plural } from '../support/text.ts';
import { countLeaves, flakyCases, innermostFailures } from './counts.ts';
import { leftOutText, rangeOf, UNTESTED_TITLES } from './results.ts';
import { shellCommand } from './shell.ts';
import { duration, printable, printableOutput } from './text.ts';

/** Room for a heading and for the line that tells what was left out. */
const SECTION_BYTES = 120;
const OUTPUT_CHARACTERS = 4000;
const LINE_CHARACTERS = 500;

/** What ran, why, and what failed, as GitHub Markdown of at most `maxBytes`. */
export function markdownReport(outcome: Outcome, maxBytes: number): string {
  const { selection, results, root, untested } = outcome;
  const notes = selection.notes.filter(({ level }) => level !== 'detail').map(({ text }) => `- ${prose(text)}\n`);
  const failures = results?.packages.flatMap((result) => failureBlocks(result, root)) ?? [];
  const checks = selection.checks.map(({ importPath, reason }) => `- ${code(importPath)}: ${why([reason])}\n`);
  // Each section may take this share of the room that is left, so that none crowds out those after it.
  const sections: [string, string[], number][] = [
    ['Notes', notes, 0.1],
    ['Failures', failures, 0.6],
    ['Flaky: failed, then passed', results?.packages.flatMap(flakyBlocks) ?? [], 0.3],
    [untested ? UNTESTED_TITLES[untested.kind] : '', untested ? untestedLines(untested, root) : [], 0.2],
    [UNTESTED_TITLES.unseen, untestedLines({ kind: 'lines', places: untested?.unseen ?? [] }, root), 0.1],
    [results ? 'What ran, and why' : 'What would run, and why', selection.packages.flatMap(selectionLines), 0.9],
    ['Only built and vetted', checks, 1],
  ];
  let text = `## affected-tests: ${headline(outcome)}\n\n${comparison(outcome)}${totals(outcome)}`;
  for (const [title, entries, share] of sections) {
    text += section(title, entries, (maxBytes - Buffer.byteLength(text)) * share);
  }
  return Buffer.byteLength(text) <= maxBytes ? text : '';
}

/** The start and the end of a test's output, where the cause and the verdict usually are. */
export function excerpt(output: string, maxCharacters: number): string {
  const text = printableOutput(withoutVerdictLines(output)).trimEnd();
  if (text.length <= maxCharacters) return text;
  const half = Math.floor(maxCharacters / 2);
  return `${text.slice(0, half)}\n… cut here; the log has more …\n${text.slice(-half)}`.toWellFormed();
}

function headline({ selection, results, status, untested }: Outcome): string {
  if (selection.packages.length + selection.checks.length === 0 && status === 0) return 'nothing is affected';
  if (!results) return 'dry run';
  const counts = countLeaves(results);
  const flaky = results.packages.flatMap(flakyCases).length;
  const broken = results.packages.filter(({ failure }) => failure).length;
  const parts = [
    counts.failed > 0 && `${counts.failed} failed`,
    broken > 0 && `${plural(broken, 'package')} broken`,
    untested?.fails && 'changed code is untested',
    `${counts.passed} passed`,
    flaky > 0 && `${flaky} flaky`,
    counts.skipped > 0 && `${counts.skipped} skipped`,
  ];
  return `${status === 0 ? '✅' : '❌'} ${parts.filter(Boolean).join(', ')} in ${duration(results.seconds)}`;
}

function comparison({ base, changedFiles: { length } }: Outcome): string {
  if (!base) return '';
  const name = base.sha.startsWith(base.ref) ? '' : ` (${prose(base.ref)})`;
  return `${plural(length, 'file')} changed since ${code(base.sha.slice(0, 7))}${name}.\n`;
}

function totals({ leftOut, coverage }: Outcome): string {
  const rest = leftOut && leftOutText(leftOut);
  const share = coverage?.percent === undefined ? '' : `Coverage: ${coverage.percent.toFixed(1)}% of statements.\n`;
  return `${rest ? `It ${rest}.\n` : ''}${share}`;
}

function section(title: string, entries: string[], maxBytes: number): string {
  let room = maxBytes - SECTION_BYTES;
  if (entries.length === 0 || room < 0) return '';
  const kept: string[] = [];
  for (const entry of entries) {
    room -= Buffer.byteLength(entry);
    if (room < 0) break;
    kept.push(entry);
  }
  const left = entries.length - kept.length;
  return `\n### ${title}\n\n${kept.join('')}${left > 0 ? `\n… and ${left} more, left out to fit the size limit.\n` : ''}`;
}

function failureBlocks(result: PackageResult, root: string): string[] {
  const { importPath, failure } = result;
  const blocks = innermostFailures(result).map(({ name, position, output, rerun, runs }) => {
    const place = position ? ` at ${code(`${position.file}:${position.line}`)}` : '';
    return {
      title: `${code(name)} in ${code(importPath)}${place}${runs ? `: ${runs.failed} of ${runs.total} failed` : ''}`,
      output,
      rerun,
    };
  });
  if (failure) {
    const verb = failure.kind === 'build' ? 'does not build or pass vet' : 'failed outside any test';
    blocks.unshift({ title: `${code(importPath)} ${verb}`, output: failure.output, rerun: failure.rerun });
  }
  return blocks.map(({ title, output, rerun }) => {
    const command = rerun ? fenced(shellCommand(rerun, { root, cwd: root }), 'sh') : '';
    return `❌ ${title}\n\n${fenced(excerpt(output, OUTPUT_CHARACTERS), 'text')}${command}`;
  });
}

function flakyBlocks(result: PackageResult): string[] {
  return flakyCases(result).map(({ name, flaky = [] }) => {
    const title = `⚠️ ${code(name)} in ${code(result.importPath)} passed on try ${flaky.length + 1}`;
    return `${title}\n\n${fenced(excerpt(flaky[0] ?? '', OUTPUT_CHARACTERS), 'text')}`;
  });
}

function untestedLines(untested: Untested, root: string): string[] {
  return untested.places.map(
    (place) => `- ${code(rangeOf(place, untested, { root, cwd: root }))}: ${code(place.function)}\n`,
  );
}

function selectionLines({ importPath, cases, startUp }: SelectedPackage): string[] {
  const lines = cases.map(({ name, reasons }) => `  - ${name ? code(name) : 'Every test'}: ${why(reasons)}\n`);
  return [`- ${code(importPath)}\n`, ...(startUp ? [`  - Start-up: ${why([startUp])}\n`] : []), ...lines];
}

function why(reasons: Reason[]): string {
  const texts = [...new Set(reasons.map(({ text }) => text))];
  return texts.slice(0, 3).map(prose).join('; ') + (texts.length > 3 ? `; and ${texts.length - 3} more` : '');
}

/** Escapes whatever could open markup within a line. An underscore inside a word cannot. */
function prose(text: string): string {
  return oneLine(text)
    .replace(/[\\`*[\]~$|#]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

function code(text: string): string {
  const line = oneLine(text);
  const ticks = backticksBeyond(line, 1);
  return ticks.length > 1 ? `${ticks} ${line} ${ticks}` : `${ticks}${line}${ticks}`;
}

function fenced(text: string, language: string): string {
  const ticks = backticksBeyond(text, 3);
  return text === '' ? '' : `${ticks}${language}\n${text}\n${ticks}\n\n`;
}

function backticksBeyond(text: string, atLeast: number): string {
  return '`'.repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), atLeast));
}

function oneLine(text: string): string {
  const line = printable(text);
  return line.length > LINE_CHARACTERS ? `${line.slice(0, LINE_CHARACTERS).toWellFormed()}…` : line;
}
