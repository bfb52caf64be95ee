import fs from 'node:fs';
import { runAffected } from '../../src/index.ts';
import { RecordingFile } from '../../src/recording/store.ts';
import { testEnv } from '../support/repo.ts';

const run = (repo, options) => runAffected({ cwd: repo.root, env: testEnv, since: 'main', ...options });
const qualified = (dir, name) => (dir === '.' ? name : `${dir}:${name}`);

/** What would run: `TestA/row` in the root package, `dir:TestA/row` elsewhere, and `*` for a whole binary. */
export async function selected(repo, options = {}) {
  const { selection } = await run(repo, { ...options, dryRun: true });
  const namesOf = ({ cases }) => (cases.length > 0 ? cases.map(({ name }) => name || '*') : ['(start)']);
  return selection.packages.flatMap((pkg) => namesOf(pkg).map((name) => qualified(pkg.dir, name))).sort();
}

/** A run with `record`, and the leaves that it ran. */
export async function runRecording(repo, options = {}) {
  const said = [];
  const onEvent = (event) => {
    if (event.type === 'notice') said.push(event.text);
    options.onEvent?.(event);
  };
  const outcome = await run(repo, { record: true, ...options, onEvent });
  const ran = outcome.results.packages.flatMap(({ dir, cases }) =>
    cases.filter(({ leaf }) => leaf).map(({ name }) => qualified(dir, name)),
  );
  return {
    ...outcome,
    ran: ran.sort(),
    said: [...outcome.selection.notes.map(({ text }) => text), ...said].join('\n'),
  };
}

/** Makes the work tree the base. */
export function land(repo) {
  repo.git('branch', '-f', 'main', repo.commit());
}

/** All that a file of the present format holds. */
export function recordingsIn(file) {
  const listed = JSON.parse(fs.readFileSync(file, 'utf8').split('\n')[1]);
  return listed.map(({ setting }) => new RecordingFile(file, setting).read().recording);
}
