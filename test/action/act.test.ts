import fs from 'node:fs';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { checkout, exampleRepo, expectStatus, findProgram, run, skipUnless } from '../install/support.ts';
import { folder, tempDir } from '../support/repo.ts';
import { hosted } from './github.ts';

const NAME = /^[\w-]+\/affected-tests@/;

/** Runs a shipped workflow for a pull request, on this machine and with nothing fetched. */
function act(workflow, author, github) {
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
  author.commit();
  const event = github.pullRequest();
  scratch.write({ 'idle/action.yml': stringify(idle), 'event.json': JSON.stringify(event.payload) });

  const file = checkout.at(`examples/workflows/${workflow}`);
  const used = Object.values(parse(fs.readFileSync(file, 'utf8')).jobs).flatMap(({ steps }) =>
    steps.flatMap(({ uses }) => uses ?? []),
  );
  const local = [...new Set(used)].map(
    (name) => `--local-repository=${name}=${scratch.at(NAME.test(name) ? 'action' : 'idle')}`,
  );
  const args = [
    ...['pull_request', '--workflows', file, '--eventpath', scratch.at('event.json')],
    ...['--platform', 'ubuntu-latest=-self-hosted', '--action-cache-path', scratch.at('cache')],
    ...['--action-offline-mode', '--no-cache-server', '--container-daemon-socket=-', ...local],
  ];
  const env = { ACT_DISABLE_VERSION_CHECK: '1', XDG_CONFIG_HOME: scratch.at('config') };
  return run('act', args, { cwd: github.checkout(event.sha).root, env });
}

test.for(['pull-request.yml', 'shards.yml'])(
  'under act, %s runs the edited row, and fails when it does',
  (workflow, context) => {
    skipUnless(findProgram('act'), 'act', context);
    const author = exampleRepo();
    const github = hosted(author);
    author.editRow();
    const passed = expectStatus(act(workflow, author, github), 0).output;
    expect(passed).toMatch(/TestTotal\/welcome_coupon {2}← its row was edited.*✓ 1 passed in 1 package/s);
    author.breakRow();
    const failed = expectStatus(act(workflow, author, github), 1).output;
    expect(failed).toMatch(/::error title=TestTotal\/welcome_coupon failed.*file=cart\/cart_test.go/);
  },
);
