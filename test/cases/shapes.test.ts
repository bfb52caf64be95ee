import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { listCases, runAffected } from '../../src/index.ts';
import { folder, MODULE, testEnv } from '../support/repo.ts';
import { fixture, namesIn } from './fixtures.ts';

const GO_MOD = `module ${MODULE}\n\ngo 1.26\n\nrequire github.com/stretchr/testify v1.11.1\n`;

// Above each test of a fixture, `// selects a b` names the subtests that its edit selects, and `.` the whole test.
const { before, after } = fixture('tables', 'helpers', 'hazards', 'testify');
const expectations = [
  ...Object.values(after)
    .join('')
    .matchAll(/^\/\/ selects(.*?)( \(inexact\))?\nfunc (\w+)/gm),
].map(([, names, inexact, name]) => ({
  name,
  inexact,
  selects: (names.match(/\S+/g) ?? []).map((inner) => (inner === '.' ? name : `${name}/${inner}`)),
}));

const repo = folder(fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-'))));
const options = { cwd: repo.root, env: testEnv };
let [selected, listed, ran] = [[], [], []];
afterAll(() => fs.rmSync(repo.root, { recursive: true, force: true }));
beforeAll(async () => {
  repo.write({ 'go.mod': GO_MOD, ...before });
  repo.run('go', 'mod', 'tidy');
  repo.git('init', '-q', '-b', 'main');
  repo.commit();
  repo.write(after);
  const { selection } = await runAffected({ ...options, since: 'main', dryRun: true });
  selected = selection.packages.flatMap(({ cases }) => cases.map(({ name }) => name));
  listed = await listCases(options);
  ran = namesIn(repo.run('go', 'test', '-json', '-vet=off', './...'));
});

describe.each(expectations)('$name', ({ name, selects, inexact }) => {
  const own = (names) => names.filter((other) => other.split('/')[0] === name).sort();

  test('an edit selects the cases that it affects', () => {
    expect(selected).not.toContain('');
    expect(own(selected)).toEqual(selects.toSorted());
  });

  test("exact names are Go's", () => {
    const exact = own(listed.filter((one) => one.exact).map((one) => one.name));
    if (inexact) expect(ran).toEqual(expect.arrayContaining(exact));
    else expect(exact).toEqual(own(ran));
  });
});
