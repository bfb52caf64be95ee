import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';
import { listCases, runAffected } from '../../src/index.ts';
import { Terminal } from '../../src/report/terminal.ts';
import { runCli } from './cli.ts';
import { folder, GO_LINE, MODULE, testEnv } from './repo.ts';
import { modesFor, toolchainFor } from './scenario-choice.ts';
import { parseScenario } from './scenario-format.ts';
import { goVerdict, keptVerdict } from './scenario-truth.ts';

/** Only a real run can tell these. Any other scenario is judged from a dry run. */
const NEEDS_A_RUN = ['executes', 'fails', 'traces', 'reports'];
const RECORDING = '.git/affected-tests/recording';

/** test/scenarios/README.md describes each. */
const MODES = { quick: checkQuickly, verdicts: checkAgainstGo, strict: checkStrictly };

/** Makes a test of each change in each scenario of a folder under test/scenarios. */
export function testScenarios(name) {
  const dir = path.join(import.meta.dirname, '../scenarios', name);
  for (const file of fs.readdirSync(dir).filter((entry) => entry.endsWith('.txtar'))) {
    const scenario = parseScenario(fs.readFileSync(path.join(dir, file), 'utf8'));
    describe(path.basename(file, '.txtar'), () => {
      const boxes = new Map();
      afterAll(() => {
        for (const { home } of boxes.values()) fs.rmSync(home, { recursive: true, force: true });
      });
      for (const change of scenario.changes) {
        const title = change.title ? `when ${change.title}` : 'holds';
        for (const release of change.has('go') ? change.words('go') : [undefined]) {
          const under = release ? ` under Go ${release}` : '';
          for (const mode of modesFor(`${name}/${file} ${title}${under}`)) {
            test(`${title}${under}${mode === 'quick' ? '' : ` (${mode})`}`, async (context) => {
              const env = { ...testEnv, ...(release && toolchainFor(release, context)) };
              if (!boxes.has(release)) boxes.set(release, sandbox(scenario, env));
              await applySteps(boxes.get(release), scenario, change);
              await MODES[mode](boxes.get(release), scenario, change);
            });
          }
        }
      }
    });
  }
}

async function checkQuickly(box, _scenario, change) {
  const seen = await observe(box, change, { dryRun: !NEEDS_A_RUN.some(change.has) });
  judge(change, seen);
  return seen;
}

async function checkAgainstGo(box, scenario, change) {
  const restore = saveWorkTree(box);
  const checked = await checkQuickly(box, scenario, change);
  const seen = checked.results ? checked : await observe(box, change, { dryRun: false });
  restore();
  compareWithGo(box, scenario, change, seen);
}

async function checkStrictly(box, scenario, change) {
  const restore = saveWorkTree(box);
  const seen = await observe(box, change, { dryRun: false, strict: true });
  restore();
  expect(seen.failed, `fails\n${seen.text}`).toEqual(expect.arrayContaining(change.words('fails')));
  // Whole packages may happen to hold the test that the scenario leaves out.
  if (!change.has('differs')) compareWithGo(box, scenario, change, seen);
}

/** Tests may write files, and Go must meet those that the tool met. Its build cache needs them at the same path. */
function saveWorkTree({ home, repo }) {
  const saved = path.join(home, 'saved');
  const copy = (from, to) =>
    fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true, filter: (file) => file !== repo.at('.git') });
  fs.rmSync(saved, { recursive: true, force: true });
  copy(repo.root, saved);
  return () => {
    for (const name of fs.readdirSync(repo.root)) if (name !== '.git') repo.remove(name);
    copy(saved, repo.root);
  };
}

function compareWithGo(box, { files, spare }, change, seen) {
  const options = optionsFor(box, change);
  const disagreement = ({ status, passed }) => {
    if (change.has('differs')) return status === seen.status && 'the scenario says `differs`, but the verdicts agree';
    if (status !== seen.status) return `the tool's status is ${seen.status}, and that of go test is ${status}`;
    const blamed = passed.map((names) => label(...names)).filter((name) => seen.failed.includes(name));
    return blamed.length > 0 && `these fail only under the tool: ${blamed.join(' ')}`;
  };
  const kept = keptVerdict([files, spare, change.actions], options.env);
  const earlier = kept.read();
  // A kept verdict never fails a test: Go is asked again first.
  if (earlier && !disagreement(earlier)) return;
  fs.rmSync(box.trace, { force: true });
  const truth = goVerdict(box.repo, options, change.words('modules'));
  kept.write(truth);
  const problem = disagreement(truth);
  if (problem) expect.fail(`${problem}\n\nThe tool:\n${seen.text}\ngo test:\n${truth.output}`);
}

function sandbox({ files, common }, env) {
  const home = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-')));
  const repo = folder(path.join(home, 'repo'), env);
  const hasModule = Object.keys(files).some((name) => name.endsWith('go.mod'));
  repo.write(hasModule ? files : { ...files, 'go.mod': `module ${MODULE}\n\ngo ${GO_LINE}\n` });
  if (common.has('needs')) {
    repo.run('go', 'get', ...common.words('needs'));
    repo.run('go', 'mod', 'tidy');
  }
  for (const name of common.words('windows')) repo.write({ [name]: `\ufeff${files[name].replaceAll('\n', '\r\n')}` });
  repo.init();
  return { home, repo, env, base: repo.commit('base'), trace: path.join(home, 'trace'), used: false };
}

async function applySteps(box, { spare, common }, change) {
  const { repo } = box;
  repo.git('checkout', '-q', '-f', '-B', 'topic', box.base);
  if (box.used) repo.git('clean', '-q', '-ffdx');
  if (box.used) repo.git('branch', '-f', 'main');
  box.used = true;
  box.restoreRecording?.();
  box.restoreRecording = undefined;
  const actions = {
    edit: repo.edit,
    append: (file, text) => repo.write({ [file]: `${fs.existsSync(repo.at(file)) ? repo.read(file) : ''}${text}\n` }),
    write: (file) => repo.write({ [file]: spare[file] }),
    sh: (command) => repo.run('sh', '-c', command),
    record: () => {
      // A recording of the base serves every change that follows.
      if (common.has('record') && fs.existsSync(repo.at(RECORDING))) return;
      const args = ['record', '--', ...change.words('flags')];
      const { status, output } = runCli(args, { cwd: repo.root, env: { ...box.env, TRACE: box.trace } });
      expect(status, output).toBe(0);
    },
    try: async (...words) =>
      expect((await run(box, { ...optionsFor(box, change), ...optionsIn(words) })).status).toBe(0),
    land: () => repo.git('branch', '-f', 'main', repo.commit()),
  };
  for (const { verb, words } of change.steps) await actions[verb]?.(...words);
  if (!change.has('uncommitted')) repo.commit();
  fs.rmSync(box.trace, { force: true });
}

/** What a run adds to the recording must not reach the next change. */
function run(box, options) {
  if (options.record && !box.restoreRecording) {
    const file = box.repo.at(RECORDING);
    const before = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
    box.restoreRecording = () => (before ? fs.writeFileSync(file, before) : fs.rmSync(file, { force: true }));
  }
  return runAffected(options);
}

/** Options of the command line, as those of `runAffected`. */
function optionsIn(args) {
  return parseArgs({ args, options: { strict: { type: 'boolean' }, record: { type: 'boolean' } } }).values;
}

function optionsFor({ repo, env, trace }, change) {
  const variables = change.words('env').map((pair) => pair.split(/=(.*)/));
  return {
    since: 'main',
    cwd: repo.at(change.words('cwd')[0] ?? '.'),
    env: { ...env, TRACE: trace, ...Object.fromEntries(variables) },
    goFlags: change.words('flags'),
    packages: change.words('packages'),
    granularity: change.words('granularity')[0],
  };
}

async function observe(box, change, { dryRun, strict = change.has('strict') }) {
  const options = { ...optionsFor(box, change), ...optionsIn(change.words('options')), ...(strict && { strict }) };
  const junit = change.has('reports') ? path.join(box.home, 'junit.xml') : undefined;
  let text = '';
  const stream = { write: (piece) => (text += piece) };
  const terminal = new Terminal({ stream, env: options.env, cwd: options.cwd, explain: dryRun });
  const outcome = await run(box, { ...options, dryRun, junit, onEvent: terminal.onEvent });
  terminal.finish(outcome);

  const results = outcome.results?.packages ?? [];
  const chosen = (isCompanion) =>
    namesIn(outcome.selection.packages, ({ companion = false }) => companion === isCompanion);
  const asksWhatRan = ['only', 'runs', 'spares'].some(change.has);
  return {
    ...outcome,
    text,
    selected: chosen(false),
    companions: chosen(true),
    ran: dryRun && asksWhatRan ? await wouldRun(chosen(false), options) : namesIn(results, () => true),
    failed: namesIn(results, ({ verdict }) => verdict === 'fail'),
    report: junit ? fs.readFileSync(junit, 'utf8') : '',
    traced: fs.existsSync(box.trace) ? fs.readFileSync(box.trace, 'utf8').split('\n').filter(Boolean) : [],
  };
}

async function wouldRun(selected, { cwd, env, goFlags }) {
  const isBeneath = (name, above) => name === above || name.startsWith(above.endsWith(':') ? above : `${above}/`);
  const listed = (await listCases({ cwd, env, goFlags })).map((found) => label(found.package, found.name));
  const covers = (one, name) => (one === '.:' ? !/^[^:/]*(\/[^:]*)?:Test/.test(name) : isBeneath(name, one));
  return listed.filter((name) => selected.some((one) => covers(one, name) || isBeneath(one, name)));
}

function judge(change, seen) {
  const { ran, failed, text, selection } = seen;
  const dirs = (packages) => packages.map(({ dir }) => dir);
  const includes = (verb, found) =>
    expect(found, `${verb}\n${text}`).toEqual(expect.arrayContaining(change.words(verb)));
  const exactly = (verb, found) => {
    if (change.has(verb)) expect([...new Set(found)].sort(), `${verb}\n${text}`).toEqual(change.words(verb).sort());
  };

  expect(seen.status, text).toBe(change.has('fails') ? 1 : 0);
  includes('fails', failed);
  includes('runs', ran);
  expect(
    ran.filter((name) => change.words('spares').includes(name)),
    `spares\n${text}`,
  ).toEqual([]);
  exactly(
    'only',
    ran.filter((name) => !ran.some((other) => other.startsWith(`${name}/`))),
  );
  exactly('traces', seen.traced);
  exactly('selects', seen.selected);
  exactly('beside', seen.companions);
  exactly('builds', dirs(selection.checks));
  exactly('starts', dirs(selection.packages.filter(({ cases }) => cases.length === 0)));
  exactly('uncached', dirs(selection.packages.filter(({ uncached }) => uncached)));
  for (const words of change.words('says')) expect(text).toContain(words);
  for (const words of change.words('reports')) expect(seen.report).toContain(words);
  for (const { chain } of selection.packages.flatMap(({ cases }) => cases).flatMap(({ reasons }) => reasons)) {
    expect(chain, `a step is repeated\n${text}`).toHaveLength(new Set(chain.map((step) => JSON.stringify(step))).size);
  }
}

function namesIn(packages, keep) {
  return packages.flatMap(({ importPath, cases }) => cases.filter(keep).map(({ name }) => label(importPath, name)));
}

function label(importPath, name) {
  return importPath === MODULE ? name || '.:' : `${importPath.replace(`${MODULE}/`, '')}:${name}`;
}
