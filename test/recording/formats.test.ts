import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { recordSuite, runAffected } from '../../src/index.ts';
import { readRecording } from '../../src/recording/store.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';

/** A module, and the recording that commit af2a9c0 made of it. Never record it again. */
const FORMAT_1 = fileURLToPath(new URL('format-1', import.meta.url));
const SOURCES = ['go.mod', 'price.go', 'price_test.go', 'testdata/price'];

test('a released recording of format 1 still spares cases, and only the undisturbed', async () => {
  const repo = goRepo(Object.fromEntries(SOURCES.map((name) => [name, fs.readFileSync(path.join(FORMAT_1, name))])));
  const options = { cwd: repo.root, env: testEnv, recording: path.join(tempDir(), 'recording') };
  await recordSuite(options);
  fs.writeFileSync(options.recording, releasedRecordingLike(readRecording(options.recording).recording));
  const selected = async () => {
    const { selection } = await runAffected({ ...options, since: 'main', dryRun: true });
    return selection.packages.flatMap(({ cases }) => cases.map(({ name }) => name)).sort();
  };

  repo.edit('price.go', '9 / 10', '8 / 10');
  expect(await selected()).toEqual(['TestTotal/bulk']);
  repo.edit('price.go', 'continue', 'break');
  expect(await selected()).toEqual(['TestTotal/bulk', 'TestTotal/refund']);
  repo.write({ 'testdata/price': '3\n' });
  expect(await selected()).toEqual(['TestSaved', 'TestTotal/bulk', 'TestTotal/refund']);
});

/** A recording holds only for its own Go version and platform. Elsewhere, it takes those of a fresh one. */
function releasedRecordingLike({ setting, binaries }) {
  const bytes = fs.readFileSync(path.join(FORMAT_1, 'recording'));
  const start = bytes.indexOf('\n') + 1;
  const released = JSON.parse(gunzipSync(bytes.subarray(start)));
  if (isDeepStrictEqual(released.setting, setting)) return bytes;
  for (const [dir, { libraries }] of Object.entries(binaries)) released.binaries[dir].libraries = libraries;
  return Buffer.concat([bytes.subarray(0, start), gzipSync(JSON.stringify({ ...released, setting }))]);
}
