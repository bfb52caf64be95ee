import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fetchRecording, mergeRecordings, pushRecording, recordSuite } from '../../src/index.ts';
import { bytesOfRecordings } from '../../src/recording/store.ts';
import { runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { recordingsIn, runRecording, selected } from './support.ts';

const NAMES = ['a', 'b', 'c'];
const REF = 'refs/affected-tests/recording';
const FILE = '.git/affected-tests/recording';
const filesOf = (name) => ({
  [`${name}/x.go`]: `package ${name}\n\nfunc Sign(n int) int {\n\tif n < 0 {\n\t\treturn -1\n\t}\n\treturn +1\n}\n`,
  [`${name}/x_test.go`]: `package ${name}\n\nimport "testing"\n\nfunc TestLow(t *testing.T) { Sign(-2) }\n\nfunc TestHigh(t *testing.T) { Sign(2) }\n`,
});
const at = (repo, more = {}) => ({ cwd: repo.root, env: testEnv, ...more });
const editAll = (repo) => NAMES.map((name) => repo.edit(`${name}/x.go`, 'return -1', 'return 0 - 1'));
const ONLY_LOW = NAMES.map((name) => `${name}:TestLow`);

function team() {
  const author = goRepo(Object.assign({}, ...NAMES.map(filesOf)));
  const remote = folder(tempDir());
  remote.git('clone', '-q', '--bare', author.root, '.');
  const member = () => {
    const clone = folder(tempDir());
    clone.git('clone', '-q', '-b', 'main', remote.root, '.');
    clone.git('checkout', '-q', '-b', 'work');
    return clone;
  };
  return { author, remote, member };
}

test('shards record every package once, and their merge is the same in any order', async () => {
  const { author: repo } = team();
  const out = folder(tempDir());
  const parts = [1, 2].map((index) => out.at(`part-${index}`));
  for (const [index, recording] of parts.entries())
    expect(runCli(['record', '--shard', `${index + 1}/2`, '--recording', recording], { cwd: repo.root }).status).toBe(
      0,
    );
  expect(parts.flatMap((file) => Object.keys(recordingsIn(file)[0].binaries)).sort()).toEqual(NAMES);
  // Another run of a package has other durations.
  await recordSuite(at(repo, { packages: ['./a'], recording: out.at('again') }));

  const { stdout } = runCli(['recording', 'merge', ...parts, out.at('again')], { cwd: repo.root });
  expect(stdout).toContain('now holds 6 cases in 3 packages');
  await mergeRecordings([out.at('again'), ...parts.toReversed()], at(repo, { recording: out.at('reversed') }));
  expect(fs.readFileSync(out.at('reversed'))).toEqual(fs.readFileSync(repo.at(FILE)));
  editAll(repo);
  expect(await selected(repo)).toEqual(ONLY_LOW);
});

test('pushes at once lose no trace, pass the hook, leave no history and move no local ref', async () => {
  const { remote, member } = team();
  const pushers = NAMES.map(member);
  for (const [index, one] of pushers.entries()) await recordSuite(at(one, { packages: [`./${NAMES[index]}`] }));
  expect(runCli(['hook', 'install'], { cwd: pushers[0].root }).status).toBe(0);
  const reader = member();
  expect(await fetchRecording(at(reader))).toBeUndefined();
  await Promise.all(pushers.map((one) => pushRecording(at(one))));
  expect(remote.git('rev-list', '--count', REF)).toBe('1');

  const refs = reader.git('for-each-ref');
  expect(runCli(['recording', 'fetch'], { cwd: reader.root }).stdout).toContain('6 cases in 3 packages');
  expect([reader.git('for-each-ref'), reader.git('status', '--porcelain')]).toEqual([refs, '']);
  editAll(reader);
  expect(await selected(reader)).toEqual(ONLY_LOW);
});

test('a fetch keeps the traces of newer code, and adds those that the edit left valid', async () => {
  const { member } = team();
  const [ci, desk] = [member(), member()];
  await recordSuite(at(ci));
  await pushRecording(at(ci));
  desk.edit('a/x_test.go', 'Sign(-2)', 'Sign(3)');
  expect((await runRecording(desk)).ran).toEqual(['a:TestLow']);
  desk.git('branch', '-f', 'main', desk.commit());
  await fetchRecording(at(desk));
  editAll(desk);
  expect(await selected(desk)).toEqual(['b:TestLow', 'c:TestLow']);
});

test('a file that is damaged, too large, or names a path outside is refused, and nothing is lost', async () => {
  const { remote, member } = team();
  const [desk, other] = [member(), member()];
  await recordSuite(at(desk, { packages: ['./a'] }));
  const sound = fs.readFileSync(desk.at(FILE));
  const altered = (change) => {
    const [recording] = recordingsIn(desk.at(FILE));
    change(recording, recording.binaries.a.cases[1]);
    return bytesOfRecordings([recording]);
  };
  const bomb = gzipSync(Buffer.alloc(300 * 2 ** 20, ' '), { level: 1 });
  const head = Buffer.from(`affected-tests recording 3\n[{"setting":{},"bytes":${bomb.length}}]\n`);
  const bad = [
    [sound.subarray(0, -9), /is damaged/],
    [Buffer.from('affected-tests recording 99\n'), /newer release/],
    [Buffer.alloc(51 * 2 ** 20), /larger than 50 MB/],
    [Buffer.concat([head, bomb]), /more than 256 MB/],
    [altered((_, one) => Object.assign(one.inputs, { 'tree ../..': '' })), /outside the repository/],
    [altered((_, one) => Object.assign(one.inputs, { 'open /etc/hosts': '' })), /outside the repository/],
    [altered(({ packages }) => Object.assign(packages, { '../x': packages.a })), /outside the repository/],
    [altered((_, one) => Object.assign(one, { parent: 1 })), /is damaged/],
  ];
  for (const [bytes, complaint] of bad) {
    other.write({ recording: bytes });
    other.git('push', '-q', '--force', 'origin', `${other.commit()}:${REF}`);
    await expect(fetchRecording(at(desk))).rejects.toThrow(complaint);
    await expect(mergeRecordings([other.at('recording')], at(desk))).rejects.toThrow(complaint);
  }
  const tip = remote.git('rev-parse', REF);
  await expect(pushRecording(at(desk))).rejects.toThrow(`git push REMOTE :${REF}`);
  expect([fs.readFileSync(desk.at(FILE)), remote.git('rev-parse', REF)]).toEqual([sound, tip]);
});

test('odd names of files and cases are no damage', async () => {
  const odd =
    'for _, name := range []string{"a/b", "a", "\\x00", `..\\x`} { t.Run(name, func(*testing.T) { os.Stat("./" + name) }) }';
  const repo = goRepo({ 'a_test.go': testFile('a', ['os'], { TestOdd: odd }) });
  await recordSuite(at(repo, { recording: '.git/part' }));
  expect(await mergeRecordings(['.git/part', '.git/part'], at(repo))).toMatchObject({ cases: 5 });
});

test.each([
  [['merge'], /recording merge needs an argument/],
  [['merge', 'nowhere'], /There is no recording at .*nowhere/],
  [['push'], /Run `affected-tests record` first/],
  [['fetch'], /has no remote/],
  [['fetch', 'nowhere'], /Check the remote's name/],
])('recording %j names the cause and the remedy', (args, complaint) => {
  const { status, stderr } = runCli(['recording', ...args], { cwd: goRepo(filesOf('a')).root });
  expect([status, stderr]).toEqual([2, expect.stringMatching(complaint)]);
});
