// The folder of a release holds what that build wrote or accepted. Never make those files again.
import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { parse as parseJsonc } from 'jsonc-parser';
import { describe, expect, test } from 'vitest';
import { checkout, expectHook, expectStatus, run } from '../install/support.ts';
import { BIN, runCli } from '../support/cli.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { DOCUMENTS } from './documents.ts';

const HOOK = '.git/hooks/pre-push';
/** Fields whose values are times, wording, or calls of `go` that may get better. Only their types must stay. */
const MAY_VARY = /\.(base|seconds(\.\w+)?|output|text|reasons\.\d+|(commands|checks)\.\d+\.args)$/;

/** What `now` must match: all of `released`, with any further fields. */
function expectedFrom(released, at = '') {
  if (released !== null && MAY_VARY.test(at) && released.constructor !== Object)
    return expect.any(released.constructor);
  if (Array.isArray(released)) return released.map((each, index) => expectedFrom(each, `${at}.${index}`));
  if (released?.constructor !== Object) return released;
  return Object.fromEntries(Object.entries(released).map(([key, value]) => [key, expectedFrom(value, `${at}.${key}`)]));
}

const releases = fs.readdirSync(import.meta.dirname, { withFileTypes: true }).filter((entry) => entry.isDirectory());

describe.each(releases.map(({ name }) => name))('%s', (name) => {
  const release = folder(path.join(import.meta.dirname, name));

  function moduleWith(more) {
    const files = fs.readdirSync(release.at('module'), { recursive: true }).filter((file) => path.extname(file));
    return goRepo({ ...Object.fromEntries(files.map((file) => [file, release.read(`module/${file}`)])), ...more });
  }

  function installHook(repo, script = release.read('pre-push')) {
    repo.write({ [HOOK]: script });
    fs.chmodSync(repo.at(HOOK), 0o755);
  }

  test.each(Object.entries(DOCUMENTS))(
    'the document %s keeps every field',
    (file, { edits, args, status, settings }) => {
      const repo = moduleWith(settings && { '.affected-tests.json': JSON.stringify(settings) });
      for (const edit of edits) repo.edit(...edit);
      const { stdout } = expectStatus(runCli(args, { cwd: repo.root }), status);
      const released = JSON.parse(release.read(`json/${file}.json`));
      expect(JSON.parse(stdout.replaceAll(repo.root, '/repo'))).toMatchObject(expectedFrom(released));
    },
  );

  test('its settings fit the schema, and mean what they did', () => {
    const settings = release.read('settings.jsonc');
    const ajv = new Ajv({ strict: false });
    expect(ajv.validate(JSON.parse(checkout.read('schema.json')), parseJsonc(settings)), ajv.errorsText()).toBe(true);
    const repo = moduleWith({ '.affected-tests.json': settings });
    const selectedAfter = (file) => {
      repo.write({ [file]: 'changed\n' });
      const { stdout } = expectStatus(runCli(['--since', 'main', '--dry-run', '--json'], { cwd: repo.root }), 0);
      return JSON.parse(stdout).selected.map((each) => `${each.package}:${each.name}`);
    };
    expect(selectedAfter('docs/guide.txt')).toEqual([]);
    expect(selectedAfter('migrations/1.sql')).toEqual(['example.com/m/e2e:TestSmoke', 'example.com/m/store:']);
  });

  test('its hook judges a push after an upgrade in place', () => {
    expectHook((repo) => installHook(repo, release.read('pre-push').replace(/^tool=.*/m, `tool='${BIN}'`)));
  });

  test('its hook judges a push once the tool has moved to another folder on PATH', () => {
    const bin = folder(tempDir());
    bin.write({ 'affected-tests': `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n` });
    fs.chmodSync(bin.at('affected-tests'), 0o755);
    expectHook(installHook, { PATH: bin.root + path.delimiter + testEnv.PATH });
  });

  test.each([
    ['install', 'Updated'],
    ['uninstall', 'Removed'],
  ])('hook %s takes its hook for our own', (action, answer) => {
    const repo = moduleWith();
    installHook(repo);
    expect(expectStatus(runCli(['hook', action], { cwd: repo.root }), 0).stdout).toContain(answer);
  });

  test('a program written against its types still compiles', () => {
    const project = folder(tempDir());
    const tsc = (...args) =>
      run(process.execPath, [checkout.at('node_modules/typescript/bin/tsc'), ...args], { cwd: project.root });
    expectStatus(tsc('-p', checkout.at('scripts/tsconfig.types.json'), '--outDir', project.at('now')), 0);
    fs.cpSync(release.at('types'), project.at('types'), { recursive: true });
    const compilerOptions = {
      module: 'nodenext',
      strict: true,
      noEmit: true,
      typeRoots: [checkout.at('node_modules/@types')],
      types: ['node'],
      paths: { 'affected-tests': ['./now/index.d.ts'] },
    };
    project.write({
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions, files: ['program.ts'] }),
      'program.ts': release.read('program.ts'),
    });
    expectStatus(tsc(), 0);

    // The check can fail, even for an optional field deep inside.
    project.edit('types/run/types.d.ts', 'leaf: boolean;', 'leaf: boolean; gone?: string;');
    expect(tsc().output).toContain("'gone'");
  });
});
