import { isDeepStrictEqual } from 'node:util';
import { whileEdited } from './clone.mjs';
import { fullRun } from './truth.mjs';

export const MODES = ['reach', 'recorded', 'strict'];
const RECHECKS = 3;

/**
 * Makes an edit in the clone at `options.cwd`, compares the tool with `go test ./...` in each mode, and undoes the edit.
 * `options` are those of `runAffected`. `truthOf` may answer from an earlier run. With `learn`, the run of the mode
 * `recorded` adds to the recording.
 */
export function judge(edit, runAffected, options, { truthOf = fullRun, learn = false } = {}) {
  return whileEdited(edit, options, async (patchOf) => {
    // Go's test cache does not see a file that is read at start-up, and would repeat an old verdict.
    const isCode = Object.keys(edit.files).every((name) => name.endsWith('.go'));
    const truth = truthOf(isCode ? options : uncached(options));
    const outcomes = await runModes(runAffected, options, learn);
    const compared = Object.fromEntries(MODES.map((mode) => [mode, compare(outcomes[mode], truth)]));
    const { index, kind, what, where } = edit;
    const result = { index, kind, what, where, truth, ...compared, flaky: false };
    return Object.values(compared).every(isRight)
      ? result
      : { ...result, patch: patchOf(), flaky: isFlaky(truth, options) };
  });
}

export function isRight({ wrong, missed }) {
  return !wrong && missed.length === 0;
}

async function runModes(runAffected, options, learn) {
  const attempt = (more) => runAffected({ ...options, ...more }).catch((error) => ({ status: 2, error }));
  // The same commands would only give the same results again.
  const byCommands = new Map();
  const attemptOnce = async (more) => {
    let earlier;
    const onEvent = ({ type, planned }) => {
      if (type !== 'planned') return;
      earlier = byCommands.get(commandsOf(planned));
      if (earlier) throw new Error('the same commands');
    };
    const outcome = await attempt({ ...more, onEvent });
    if (outcome.plan) byCommands.set(commandsOf(outcome), outcome);
    return earlier ?? outcome;
  };
  const reach = await attemptOnce({ recording: false });
  const strict = await attemptOnce({ strict: true });
  // A run that records is never skipped. It comes last, so that no mode selects by a recording of this very edit.
  const recorded = await (learn ? attempt({ record: true }) : attemptOnce({}));
  return { reach, recorded, strict };
}

function commandsOf({ plan }) {
  return JSON.stringify([...plan.commands, ...plan.checks].map(({ dir, args, env }) => [dir, args, env]));
}

/** `missed` is the stricter measure: what fails in the full run and was not run, whatever the verdict. */
function compare({ status, results, error }, truth) {
  const packages = results?.packages ?? [];
  const ran = new Set(packages.flatMap((pkg) => pkg.cases.map(({ name }) => `${pkg.importPath} ${name}`)));
  const failed = packages.filter(({ verdict }) => verdict === 'fail');
  for (const pkg of failed) ran.add(`${pkg.importPath} `);
  return {
    status,
    error: error?.stack,
    wrong: status !== (truth.passed ? 0 : 1),
    // One build error fails every importer too, and the tool need report it only once.
    missed: truth.builds ? truth.failures.filter((key) => !ran.has(key)) : [],
    cases: packages.flatMap((pkg) => pkg.cases).filter(({ leaf }) => leaf).length,
  };
}

/** Flaky means that `go test ./...` disagrees with itself. The tool never gets a second try. */
function isFlaky(truth, options) {
  for (let check = 0; check < RECHECKS; check++) {
    const again = fullRun(uncached(options));
    if (again.passed !== truth.passed || !isDeepStrictEqual(again.failures, truth.failures)) return true;
  }
  return false;
}

function uncached(options) {
  return { ...options, goFlags: [...options.goFlags, '-count=1'] };
}
