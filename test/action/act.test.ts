import fs from 'node:fs';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { blockIn, checkout, exampleRepo, expectStatus, findProgram, run, skipUnless } from '../install/support.ts';
import { folder, tempDir } from '../support/repo.ts';
import { hosted, ZEROS } from './github.ts';
import { STAND_IN, STAND_IN_ENV } from './runner.ts';

const NAME = /^[\w-]+\/affected-tests@/;

/** actions/cache/restore or actions/cache/save. Go's cache on this machine is too large to copy. */
const cacheAction = (verb) => ({
  name: verb,
  description: verb,
  inputs: Object.fromEntries(Object.values(STAND_IN_ENV).map((name) => [name, { description: name }])),
  outputs: { 'cache-matched-key': { description: 'key', value: expression('steps.it.outputs.cache-matched-key') } },
  runs: {
    using: 'composite',
    steps: [
      {
        id: 'it',
        shell: 'bash',
        env: Object.fromEntries(
          Object.entries(STAND_IN_ENV).map(([name, input]) => [name, expression(`inputs.${input}`)]),
        ),
        run: `[[ $CACHE_KEY == affected-tests-go-* ]] || node "${STAND_IN}" ${verb}`,
      },
    ],
  },
});
const expression = (text) => `$\{{ ${text} }}`;

/** Runs a shipped workflow for an event, on this machine and with nothing fetched. */
function act(workflow, event, github, store, inputs) {
  const scratch = folder(tempDir());
  // What a release tag holds, outside the checkout.
  for (const name of ['action.yml', 'package.json', 'dist'])
    fs.cpSync(checkout.at(name), scratch.at(`action/${name}`), { recursive: true });
  // Go is installed already, and nothing is uploaded. act does the work of actions/checkout itself.
  const idle = {
    name: 'idle',
    description: 'idle',
    runs: { using: 'composite', steps: [{ shell: 'bash', run: 'true' }] },
  };
  for (const verb of ['restore', 'save'])
    scratch.write({ [`caching/${verb}/action.yml`]: stringify(cacheAction(verb)) });
  scratch.write({ 'idle/action.yml': stringify(idle), 'event.json': JSON.stringify(event.payload) });

  scratch.write({
    [workflow]: checkout.read(`examples/workflows/${workflow}`).replace(/^ +cache: true\n/gm, (line) => line + inputs),
  });
  const file = scratch.at(workflow);
  const used = Object.values(parse(fs.readFileSync(file, 'utf8')).jobs).flatMap(({ steps }) =>
    steps.flatMap(({ uses }) => uses ?? []),
  );
  const local = [...new Set(used)].map(
    (name) => `--local-repository=${name}=${scratch.at(NAME.test(name) ? 'action' : 'idle')}`,
  );
  const args = [
    ...[event.name, '--workflows', file, '--eventpath', scratch.at('event.json')],
    ...['--platform', 'ubuntu-latest=-self-hosted', '--action-cache-path', scratch.at('cache')],
    ...['--action-offline-mode', '--no-cache-server', '--container-daemon-socket=-', ...local],
    ...[`--local-repository=actions/cache@v6=${scratch.at('caching')}`, '--env', `CACHE_STORE=${store}`],
  ];
  const env = { ACT_DISABLE_VERSION_CHECK: '1', XDG_CONFIG_HOME: scratch.at('config') };
  return run('act', args, { cwd: github.checkout(event.sha).root, env });
}

function project(workflow, inputs = '') {
  const author = exampleRepo();
  const github = hosted(author);
  const store = tempDir();
  const outputOf = (event, status) => expectStatus(act(workflow, event, github, store, inputs), status).output;
  const pullRequest = (status) => {
    author.commit();
    return outputOf(github.pullRequest(), status);
  };
  return { author, store, pullRequest, push: () => outputOf(github.pushed('main', ZEROS), 0) };
}

test('under act, pull-request.yml runs the edited row, and fails when it does', (context) => {
  skipUnless(findProgram('act'), 'act', context);
  const { author, pullRequest } = project('pull-request.yml');
  author.editRow();
  expect(pullRequest(0)).toMatch(/TestTotal\/welcome_coupon {2}← its row was edited.*✓ 1 passed in 1 package/s);
  author.breakRow();
  expect(pullRequest(1)).toMatch(/::error title=TestTotal\/welcome_coupon failed.*file=cart\/cart_test.go/);
});

test.for(['cache.yml', 'shards.yml'])(
  "under act, %s runs only the rows for the edit, from main's recording",
  (workflow, context) => {
    skipUnless(findProgram('act'), 'act', context);
    const { author, pullRequest, push } = project(workflow);
    expect(push()).toContain('Saving the recording');
    author.edit('shipping/shipping.go', 'base = 1500', 'base = 1600');
    expect(pullRequest(1)).toMatch(/Used the default branch's recording.*✗ 2 failed in 2 packages/s);
  },
);

test("under act, main's recording serves -race, and a damaged one only costs time", (context) => {
  skipUnless(findProgram('act'), 'act', context);
  const { author, store, pullRequest, push } = project(
    'cache.yml',
    '          go-test-flags: -race\n          packages: ./shipping\n',
  );
  expect(push()).toContain('Saving the recording');
  author.edit('shipping/shipping.go', 'base = 1500', 'base = 1600');
  expect(pullRequest(1)).toMatch(/Used the default branch's recording.*-race.*✗ 1 failed in 1 package/s);
  const key = fs.readdirSync(store).find((name) => name.startsWith('affected-tests-recording-'));
  fs.truncateSync(`${store}/${key}/content`, 300);
  author.edit('shipping/shipping.go', 'base = 1600', 'base = 1700');
  expect(pullRequest(1)).toMatch(/is damaged.*✗ 1 failed, 2 passed in 1 package/s);
});

test('the README shows cache.yml whole', () => {
  expect(blockIn('README.md', 'cache: true')).toBe(checkout.read('examples/workflows/cache.yml'));
});
