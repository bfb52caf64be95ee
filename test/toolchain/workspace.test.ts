import fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { Cache } from '../../src/support/cache.ts';
import { readEnvironment } from '../../src/toolchain/go.ts';
import { layoutOf } from '../../src/toolchain/layout.ts';
import { listPackages } from '../../src/toolchain/list.ts';
import { Toolchains } from '../../src/toolchain/toolchains.ts';
import { Workspace } from '../../src/toolchain/workspace.ts';
import { goModule, tempDir, testEnv } from '../support/repo.ts';

// Only to count the calls: Go still answers them.
vi.mock('../../src/toolchain/list.ts', { spy: true });

const FILES = {
  'a/a.go': 'package a\n\nfunc A() int { return 1 }\n',
  'a/tagged.go': '//go:build extra\n\npackage a\n',
  'b/b.go': 'package b\n\nimport _ "example.com/m/a"\n',
  'c/c_test.go': 'package c_test\n\nimport _ "example.com/m/b"\n',
};

/** Opens a module as a new run would, with the cache of the runs before. */
function opener({ root }) {
  const cache = new Cache({ AFFECTED_TESTS_CACHE: tempDir() });
  return async ({ goFlags = [], env = {} } = {}) => {
    const options = { root, cwd: root, env: { ...testEnv, ...env }, goFlags, cache, moduleFiles: async () => [] };
    const go = await readEnvironment(options);
    const workspace = new Workspace({ ...options, go, toolchains: new Toolchains(options, go), overlayFrom: root });
    listPackages.mockClear();
    return workspace;
  };
}

/** Lists a module, and tells whether Go had to be asked. */
function lister(module) {
  const open = opener(module);
  return async (options) => {
    const workspace = await open(options);
    return { workspace, graph: await workspace.graph(), asked: listPackages.mock.calls.length > 0 };
  };
}

const dirsOf = (packages) => packages.map(({ dir }) => dir).sort();

describe('the listing', () => {
  test('tells what each test binary links', async () => {
    const { graph } = await lister(goModule({ ...FILES, 'a/testdata/x/x.go': 'package x\n' }))();
    expect(dirsOf(graph.targets)).toEqual(['a', 'b', 'c']);
    expect(dirsOf(graph.targetsLinking(graph.at('a')))).toEqual(['a', 'b', 'c']);
    expect(dirsOf(graph.targetsLinking(graph.at('c')))).toEqual(['c']);
    expect(graph.packages.find(({ importPath }) => importPath === 'testing')).toMatchObject({
      fixed: true,
      dir: undefined,
    });
  });

  test('is kept across an edit of a body, but not of the imports, the flags or the environment', async () => {
    const module = goModule(FILES);
    const list = lister(module);
    const first = await list();
    module.edit('a/a.go', 'return 1', 'return 2');
    const second = await list();
    expect([first.asked, second.asked]).toEqual([true, false]);
    expect(second.graph.packages).toEqual(first.graph.packages);
    expect(second.workspace.goFilesIn('a')).toEqual(['a.go']);

    expect((await list({ goFlags: ['-tags=extra'] })).workspace.goFilesIn('a')).toEqual(['a.go', 'tagged.go']);
    expect((await list({ env: { GOFLAGS: '-tags=extra' } })).workspace.goFilesIn('a')).toEqual(['a.go', 'tagged.go']);
    module.edit('b/b.go', 'example.com/m/a', 'fmt');
    const { graph } = await list();
    expect(dirsOf(graph.targetsLinking(graph.at('a')))).toEqual(['a']);
  });

  test('of a few folders is kept until their files or their module change', async () => {
    const module = goModule(FILES);
    const open = opener(module);
    const list = async () => {
      const workspace = await open();
      const [target] = await workspace.targetsIn(['a']);
      return [listPackages.mock.calls.length > 0, target.importPath, ...target.testFiles];
    };
    expect(await list()).toEqual([true, 'example.com/m/a']);
    module.edit('a/a.go', 'return 1', 'return 2');
    module.edit('b/b.go', 'example.com/m/a', 'fmt');
    expect(await list()).toEqual([false, 'example.com/m/a']);
    module.write({ 'a/a_test.go': 'package a\n' });
    expect(await list()).toEqual([true, 'example.com/m/a', 'a_test.go']);
    module.edit('go.mod', 'example.com/m', 'example.com/n');
    expect(await list()).toEqual([true, 'example.com/n/a', 'a_test.go']);
  });

  test('marks a cycle through tests, and is not kept with it', async () => {
    const list = lister(goModule({ ...FILES, 'a/a_test.go': 'package a\n\nimport _ "example.com/m/b"\n' }));
    expect((await list()).graph.at('a')[0].broken).toBe(true);
    expect((await list()).asked).toBe(true);
  });

  test('is not kept when it holds a package that the layout leaves out', async () => {
    const hidden = { 'testdata/x/x.go': 'package x\n', 'a/x.go': 'package a\n\nimport _ "example.com/m/testdata/x"\n' };
    const list = lister(goModule({ ...FILES, ...hidden }));
    expect((await list()).graph.at('testdata/x')).toHaveLength(1);
    expect((await list()).asked).toBe(true);
  });
});

describe('the layout', () => {
  const AFTER_COMMENT = (comment) => `package a\n\n${comment}\nimport "fmt"\n\nfunc A() {}\n`;

  test.each([
    ['a new package', {}, { 'd/d.go': 'package d\n' }],
    ['a new file', {}, { 'a/a_test.go': 'package a\n' }],
    ['a constraint', {}, { 'a/tagged.go': '//go:build other\n\npackage a\n' }],
    ["a package's name", {}, { 'a/a.go': FILES['a/a.go'].replace('package a', 'package z') }],
    ['a nested module', {}, { 'c/go.mod': 'module c\n' }],
    ['a go.work', {}, { 'go.work': 'use .\n' }],
    ['assembly', {}, { 'a/a.s': '' }],
    ['a vendored package', {}, { 'vendor/x/x.go': 'package x\n' }],
    ...[
      ['a comment that looks like code', '/*\ntype T int\n*/'],
      ['a long comment', `/*\nfunc f()\n${'x'.repeat(5000)}*/`],
      ['a quotation mark in a comment', '// `"'],
    ].map(([name, comment]) => [
      `an import after ${name}`,
      { 'a/a.go': AFTER_COMMENT(comment) },
      { 'a/a.go': AFTER_COMMENT(comment).replace('fmt', 'log') },
    ]),
  ])('changes with %s', (_name, before, after) => {
    const { root, write } = goModule({ ...FILES, ...before });
    const { digest } = layoutOf(root);
    write(after);
    expect(layoutOf(root).digest).not.toBe(digest);
  });

  test('stays as it is when only data changes', () => {
    const { root, write } = goModule(FILES);
    const { digest } = layoutOf(root);
    write({ 'report.xml': '', 'a/testdata/x.go': '', '.cache/x.go': '' });
    expect(layoutOf(root).digest).toBe(digest);
  });

  test('is unknown with a replacement from outside, or a file that cannot be read', () => {
    expect(layoutOf(goModule({ 'go.mod': 'module m\n\nreplace x => ../x\n' }).root)).toBeUndefined();
    const module = goModule(FILES);
    fs.symlinkSync('missing.go', module.at('a/link.go'));
    expect(layoutOf(module.root)).toBeUndefined();
  });
});
