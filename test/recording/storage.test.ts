import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packBits, unpackBits } from '../../src/recording/bits.ts';
import { readTraces } from '../../src/recording/log.ts';
import { settingOf } from '../../src/recording/setting.ts';
import { RecordingFile } from '../../src/recording/store.ts';
import { temporaryFiles } from '../../src/recording/temporary.ts';
import { tempDir } from '../support/repo.ts';
import { recordingsIn } from './support.ts';

const HITS = `hit 0 a
now TestA
hit 1 a
read 1
now TestA/x
hit 2 a b
read 2
read 3
read 4
ended TestA/x
now TestA
read 5
ended TestA
now
hit 3 a
`;
const OPENED = `chdir ${path.resolve('/repo/a')}
open testdata
stat ../config.yaml
open /etc/hosts
getenv MODE
open testdata
`;

test('bits come back as they went in', () => {
  const roundTrip = fc.property(fc.uniqueArray(fc.nat(5000)), (numbers) => {
    expect(unpackBits(packBits(numbers))).toEqual(numbers.toSorted((a, b) => a - b));
  });
  fc.assert(roundTrip, { seed: 7 });
});

test('a damaged recording is refused, or reads as it was written', () => {
  const file = path.join(tempDir(), 'recording');
  const recording = { setting: { flags: '' }, packages: {}, binaries: { a: { cases: [{ name: 'x'.repeat(300) }] } } };
  new RecordingFile(file, recording.setting).update(() => recording);
  const bytes = fs.readFileSync(file);
  const damage = fc.property(fc.nat(bytes.length - 1), fc.nat(8), fc.uint8Array({ maxLength: 8 }), (at, cut, added) => {
    fs.writeFileSync(file, Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + cut)]));
    const read = new RecordingFile(file, recording.setting).read();
    expect(read.recording).toEqual(read.problem ? undefined : recording);
  });
  fc.assert(damage, { seed: 7, numRuns: 500 });
});

test('hits and opened files go to the case that was running', () => {
  const traces = readTraces(HITS, OPENED, path.resolve('/repo'), true);
  const summary = [...traces].map(([name, { blocks, inputs }]) => [
    name,
    [...blocks].map(([dir, numbers]) => `${dir}:${[...numbers]}`),
    [...inputs],
  ]);
  expect(summary).toEqual([
    ['', ['a:0,3'], []],
    ['TestA', ['a:1'], ['open a/testdata']],
    ['TestA/x', ['a b:2'], ['stat config.yaml', 'env MODE']],
  ]);
});

test('a hit between two cases goes to both, and one after the last is for TestMain, if there is one', () => {
  const hits = 'hit 0 a\nnow A\nended A\nnow\nhit 1 a\nnow B\nended B\nnow\nhit 2 a\n';
  const blocks = (hasTestMain) =>
    [...readTraces(hits, '', '/repo', hasTestMain)].map(([name, trace]) => `${name}:${[...trace.blocks.get('a')]}`);
  expect(blocks(true)).toEqual([':0,2', 'A:1', 'B:1']);
  expect(blocks(false)).toEqual([':0', 'A:1', 'B:1,2']);
});

test('a case has ended only if both logs reach past it', () => {
  const ended = (hits, opened) =>
    [...readTraces(hits, opened, '/repo', true)].flatMap(([name, trace]) => (trace.ended ? name : []));
  const upTo = (log, words) => log.slice(0, log.indexOf(words) + words.length);
  expect(ended(HITS, OPENED)).toEqual(['', 'TestA', 'TestA/x']);
  expect(ended(upTo(HITS, 'ended TestA/x\nnow TestA\n'), OPENED)).toEqual(['TestA/x']);
  expect(ended(HITS, upTo(OPENED, 'getenv MODE'))).toEqual(['TestA/x']);
  expect(ended(HITS, upTo(OPENED, 'open /etc/hosts'))).toEqual([]);
});

const empty = (flags, binaries = {}) => ({ setting: { flags }, packages: {}, binaries });
const put = (file, recording) => new RecordingFile(file, recording.setting).update(() => recording);

test('a file keeps eight settings, and drops those with -run first', () => {
  const file = path.join(tempDir(), 'recording');
  for (const flags of ['a', 'b', '-run X', 'c', 'd', 'e', 'f', 'g', 'h', 'a', 'i']) put(file, empty(flags));
  expect(
    recordingsIn(file)
      .map(({ setting }) => setting.flags)
      .join(''),
  ).toBe('iahgfedc');
  expect(new RecordingFile(file, { flags: 'b' }).read()).toMatchObject({ isElsewhere: true });
});

test('damage to one setting leaves the others readable', () => {
  const file = path.join(tempDir(), 'recording');
  for (const flags of ['old', 'new']) put(file, empty(flags));
  fs.truncateSync(file, fs.statSync(file).size - 5);
  expect(recordingsIn(file)).toEqual([empty('new'), undefined]);
});

test('a writer that was overtaken merges again', () => {
  const file = path.join(tempDir(), 'recording');
  let rivals = [empty('', { rival: {} }), empty('-short')];
  new RecordingFile(file, { flags: '' }).update((old) => {
    for (const rival of rivals) put(file, rival);
    rivals = [];
    return empty('', { ...old?.binaries, own: {} });
  });
  expect(recordingsIn(file)).toEqual([empty('', { rival: {}, own: {} }), empty('-short')]);
});

test('what a killed writer left is removed once it is old', () => {
  const folder = tempDir();
  for (const name of ['recording.12.tmp', 'recording.34.tmp', 'recording.mine.tmp'])
    fs.writeFileSync(path.join(folder, name), '');
  for (const name of ['recording.12.tmp', 'recording.mine.tmp']) fs.utimesSync(path.join(folder, name), 0, 0);
  put(path.join(folder, 'recording'), empty(''));
  expect(fs.readdirSync(folder).sort()).toEqual(['recording', 'recording.34.tmp', 'recording.mine.tmp']);
});

test('a patch release of Go is the same setting, and a minor one is not', () => {
  const settingFor = (version) =>
    settingOf({ go: { version, goflags: '' }, flags: { test: [], binary: [], values: {} } }, {});
  expect(settingFor('go1.26.1')).toEqual(settingFor('go1.26.12'));
  expect(settingFor('go1.26.1')).not.toEqual(settingFor('go1.27.1'));
  expect(settingFor('go1.26.1 X:nodwarf5')).not.toEqual(settingFor('go1.26.1'));
});

test('a missing file is temporary only if its folder has changed since the start', () => {
  const file = path.join(tempDir(), 'absent', 'file');
  expect([Date.now(), Date.now() + 60_000].map((start) => temporaryFiles(start, {})(file))).toEqual([true, false]);
});
