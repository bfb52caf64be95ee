import { existsSync } from 'node:fs';
import path from 'node:path';
import { error, warning } from '@actions/core';
import { innermostFailures } from '../report/counts.ts';
import { excerpt } from '../report/markdown.ts';
import type { Outcome, PackageResult } from '../run/types.ts';
import { relativeTo } from '../support/paths.ts';

/** The runner cuts a message at 4,096. */
const MESSAGE_CHARACTERS = 3500;

/** As in `./sum.go:12:3: undefined: x`, with the indented lines that follow. */
const DIAGNOSTIC = /^(?:vet: )?(\S.{0,500}?\.\w{1,4}):(\d+)(?::\d+)?: (.*(?:\n\t.*)*)/gm;

/** Puts an error on each failing row's line, and on each line that the compiler or vet rejects. Warns of doubtful passes. */
export function annotate({ results, root }: Outcome): void {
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
  const located = [...failure.output.matchAll(DIAGNOSTIC)].flatMap(([, name = '', line, message = '']) => {
    // Go writes paths from the folder in which it ran, and vet sometimes from the package's.
    const found = [failure.rerun.dir, dir].map((start) => path.resolve(root, start, name)).find(existsSync);
    const file = found && relativeTo(root, found);
    return file ? [{ title, message, file, line: Number(line) }] : [];
  });
  return located.length > 0 ? located : [{ title, message: failure.output }];
}
