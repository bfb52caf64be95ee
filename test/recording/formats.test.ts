import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';
import { recordingsIn, runRecording, selected } from './support.ts';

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
  const start = bytes.indexOf('\n') + 1;
  const released = JSON.parse(gunzipSync(bytes.subarray(start)));
  const version = `${setting['Go version']}.`;
  if (released.setting['Go version'].startsWith(version) && released.setting.platform === setting.platform)
    return bytes;
  for (const [dir, { libraries }] of Object.entries(binaries)) released.binaries[dir].libraries = libraries;
  return Buffer.concat([bytes.subarray(0, start), gzipSync(JSON.stringify({ ...released, setting }))]);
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
  repo.edit('store/store.go', 'return 1\n', 'return 2\n');
  expect(await selected(repo)).toEqual(['store:TestSign/plus', 'web:TestCredit']);
});
