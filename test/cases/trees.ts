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
  goFilesIn: () => [],
  packageAt: () => undefined,
  libraryFolder: () => undefined,
  locate: () => ({}),
};

/** The case trees of one test file, without a disk or a `go` command. */
export function treesOf(text) {
  const files = new Map([['a_test.go', text]]);
  const program = Program.open(EMPTY_WORKSPACE, new Cache(testEnv)).with(new Map([['.', files]]));
  return program.packageAt('.').tests.map(caseTreeOf);
}
