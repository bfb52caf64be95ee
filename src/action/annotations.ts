import { error, warning } from '@actions/core';
import { innermostFailures } from '../report/counts.ts';
import { diagnosticsIn } from '../report/diagnostics.ts';
import { excerpt } from '../report/markdown.ts';
import { UNTESTED_REMEDY } from '../report/results.ts';
import type { Outcome, PackageResult } from '../run/types.ts';

/** The runner cuts a message at 4,096. */
const MESSAGE_CHARACTERS = 3500;

/** Puts an error on each failing row's line, and on each line that the compiler or vet rejects. Warns of doubtful passes. */
export function annotate({ results, root, untested }: Outcome): void {
  for (const { file, line, endLine, function: name } of untested?.fails ? untested.places : [])
    error(`No test executes this code of ${name}. ${UNTESTED_REMEDY}`, {
      title: 'Untested',
      file,
      startLine: line,
      endLine,
    });
  // Every importer of a broken package repeats its errors.
  const seen = new Set<string>();
  for (const pkg of results?.packages ?? []) {
    for (const { name, output, position } of innermostFailures(pkg)) {
      error(excerpt(output, MESSAGE_CHARACTERS) || `${name} failed`, {
        title: `${name} failed in ${pkg.importPath}`,
        file: position?.file,
        startLine: position?.line,
      });
    }
    for (const { name, warning: doubt, flaky, position } of pkg.cases) {
      const text = flaky
        ? `${name} is flaky: it failed, then passed.\n${excerpt(flaky[0] ?? '', MESSAGE_CHARACTERS)}`
        : doubt;
      if (text) warning(text, { title: pkg.importPath, file: position?.file, startLine: position?.line });
    }
    for (const { message, title, file, line } of packageProblems(pkg, root)) {
      const key = JSON.stringify(file ? [file, line, message] : [title]);
      if (!seen.has(key)) error(excerpt(message, MESSAGE_CHARACTERS) || title, { title, file, startLine: line });
      seen.add(key);
    }
  }
}

interface Problem {
  title: string;
  message: string;
  file?: string;
  line?: number;
}

function packageProblems({ failure, importPath, dir }: PackageResult, root: string): Problem[] {
  if (!failure) return [];
  if (failure.kind === 'exit') return [{ title: `${importPath} failed outside any test`, message: failure.output }];
  const title = `${importPath} does not build or pass vet`;
  const located = diagnosticsIn(failure.output, root, [failure.rerun.dir, dir]).map((found) => ({ title, ...found }));
  return located.length > 0 ? located : [{ title, message: failure.output }];
}
