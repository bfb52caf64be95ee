import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';
import { land, recordingsIn, runRecording, selected } from './support.ts';

/** Each folder has a module, and the recording that a release made of it. Never record them again. */
async function releasedRepo(name, sources) {
  const folder = fileURLToPath(new URL(name, import.meta.url));
  const repo = goRepo(Object.fromEntries(sources.map((file) => [file, fs.readFileSync(path.join(folder, file))])));
  const fresh = path.join(tempDir(), 'recording');
  await recordSuite({ cwd: repo.root, env: testEnv, recording: fresh });
  repo.write({ '.git/affected-tests/recording': releasedLike(path.join(folder, 'recording'), recordingsIn(fresh)[0]) });
  return repo;
}

/** A recording holds only for its own Go release and platform. Elsewhere, it takes those of a fresh one. */
function releasedLike(file, { setting, binaries }) {
  const bytes = fs.readFileSync(file);
  const [first, second] = bytes.toString('latin1').split('\n');
  const listed = first.endsWith('1') ? undefined : JSON.parse(second);
  let end = first.length + 1 + (listed ? second.length + 1 : 0);
  const released = (listed ?? [{ bytes: bytes.length - end }]).map((entry) => {
    end += entry.bytes;
    return JSON.parse(gunzipSync(bytes.subarray(end - entry.bytes, end)));
  });
  const { 'Go version': version, platform } = released[0].setting;
  if (`${version}.`.startsWith(`${setting['Go version']}.`) && platform === setting.platform) return bytes;

  const entries = released.map((one) => {
    for (const [dir, { libraries }] of Object.entries(binaries)) one.binaries[dir].libraries = libraries;
    const own = { ...setting, flags: one.setting.flags };
    return { setting: own, gzipped: gzipSync(JSON.stringify({ ...one, setting: own })) };
  });
  const list = JSON.stringify(entries.map((entry) => ({ setting: entry.setting, bytes: entry.gzipped.length })));
  return Buffer.concat([
    Buffer.from(`${first}\n${listed ? `${list}\n` : ''}`),
    ...entries.map(({ gzipped }) => gzipped),
  ]);
}

test('a recording by af2a9c0 still spares cases, and only the undisturbed', async () => {
  const repo = await releasedRepo('format-1', ['go.mod', 'price.go', 'price_test.go', 'testdata/price']);
  repo.edit('price.go', '9 / 10', '8 / 10');
  expect(await selected(repo)).toEqual(['TestTotal/bulk']);
  repo.edit('price.go', 'continue', 'break');
  expect(await selected(repo)).toEqual(['TestTotal/bulk', 'TestTotal/refund']);
  repo.write({ 'testdata/price': '3\n' });
  expect(await selected(repo)).toEqual(['TestSaved', 'TestTotal/bulk', 'TestTotal/refund']);
});

test('a recording by 94a5715 spares, takes in a run, and stays beside one for other flags', async () => {
  const repo = await releasedRepo('format-1-shop', [
    'go.mod',
    'store/store.go',
    'store/store_test.go',
    'web/web_test.go',
  ]);
  repo.edit('store/store.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(['store:TestSign/minus', 'web:TestDebit']);

  await runRecording(repo, { goFlags: ['-short'] });
  expect(await selected(repo)).toEqual(['store:TestSign/minus', 'web:TestDebit']);
  await runRecording(repo);
  expect(await selected(repo)).toEqual([]);
  land(repo);
  repo.edit('store/store.go', 'return 1\n', 'return 2\n');
  expect(await selected(repo)).toEqual(['store:TestSign/plus', 'web:TestCredit']);
});

test('a recording by ab429aa spares, and is written back without verdicts or the values of flags', async () => {
  const repo = await releasedRepo('format-2', ['go.mod', 'store/store.go', 'store/store_test.go']);
  const withToken = { goFlags: ['-token=MADEUPVALUE'] };
  const needed = ['store:TestFails', 'store:TestSign/minus', 'store:TestSkips'];
  repo.edit('store/store.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(needed);
  expect(await selected(repo, withToken)).toEqual(needed);

  await runRecording(repo);
  const file = repo.at('.git/affected-tests/recording');
  const all = fs.readFileSync(file, 'latin1') + JSON.stringify(recordingsIn(file));
  expect(all).toContain('"name":"TestFails"');
  expect(all).not.toMatch(/MADEUPVALUE|"(failed|skipped|latest|failedInCompany)"/);
  expect(await selected(repo, withToken)).toEqual(needed);
});
