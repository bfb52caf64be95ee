import { beforeAll } from 'vitest';
import { caseTreeOf } from '../../src/cases/tree.ts';
import { Program } from '../../src/program/program.ts';
import { Cache } from '../../src/support/cache.ts';
import { loadParser } from '../../src/syntax/parse.ts';
import { testEnv } from '../support/repo.ts';

beforeAll(loadParser);

const EMPTY_WORKSPACE = {
  root: import.meta.dirname,
  go: { goos: 'linux', goarch: 'amd64' },
  modules: { holding: () => ({}), lines: () => [['1.22']], importPathOf: () => undefined },
  overlay: { textOf: () => undefined },
  goFilesIn: () => [],
  packageAt: () => undefined,
  libraryFolder: () => undefined,
  rememberOfLibrary: (_path, _question, answer) => answer(),
  locate: () => ({}),
};

/** A package of these files, without a disk or a `go` command. */
export function packageOf(files) {
  const overlay = new Map([['.', new Map(Object.entries(files))]]);
  return Program.open(EMPTY_WORKSPACE, new Cache(testEnv)).with(overlay).packageAt('.');
}

/** The case trees of one test file. */
export function treesOf(text) {
  return packageOf({ 'a_test.go': text }).tests.map(caseTreeOf);
}
