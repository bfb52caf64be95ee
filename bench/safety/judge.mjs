import { isDeepStrictEqual } from 'node:util';
import { whileEdited } from './clone.mjs';
import { fullRun } from './truth.mjs';

export const MODES = ['reach', 'recorded'];
const RECHECKS = 3;

/**
 * Makes an edit in the clone at `options.cwd`, compares the tool with `go test ./...` in each mode, and undoes the edit.
 * `options` are those of `runAffected`. `truthOf` may answer from an earlier run.
 */
export function judge(edit, runAffected, options, truthOf = fullRun) {
  return whileEdited(edit, options, async (patchOf) => {
    // Go's test cache does not see a file that is read at start-up, and would repeat an old verdict.
    const isCode = Object.keys(edit.files).every((name) => name.endsWith('.go'));
    const truth = truthOf(isCode ? options : uncached(options));
    const [reach, recorded] = (await runModes(runAffected, options)).map((run) => compare(run, truth));
    const { index, kind, what, where } = edit;
    const result = { index, kind, what, where, truth, reach, recorded, flaky: false };
    return isRight(reach) && isRight(recorded)
      ? result
      : { ...result, patch: patchOf(), flaky: isFlaky(truth, options) };
  });
}

export function isRight({ wrong, missed }) {
  return !wrong && missed.length === 0;
}

async function runModes(runAffected, options) {
  const attempt = (more) => runAffected({ ...options, ...more }).catch((error) => ({ status: 2, error }));
  const reach = await attempt({ recording: false });
  // The same commands would only give the same results again.
  const repeated = new Error('the same commands');
  const onEvent = ({ type, planned }) => {
    if (type === 'planned' && commandsOf(planned) === commandsOf(reach)) throw repeated;
  };
  const recorded = await attempt({ onEvent });
  return [reach, recorded.error === repeated ? reach : recorded];
}

function commandsOf({ plan }) {
  return plan && JSON.stringify([...plan.commands, ...plan.checks].map(({ dir, args, env }) => [dir, args, env]));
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
