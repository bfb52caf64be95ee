// What the tool promises, in terms of what `go test -count=1 ./...` does on a copy. That is the *truth* of some files
// in an environment. A *failure* in it is an innermost case that failed, or a package that failed outside any case.
//
// If the truth passes, so must the tool. If it fails, the tool must fail if it *owes* one of the failures:
//
//   a run of everything   owes them all
//   a selection           owes those that the base does not have in the same environment, and those of edited code
//   --failed, and a save  owe those that an earlier run showed, for as long as they last
//
// Outside --strict, nothing is owed for tests that depend on each other in a hidden way. Where the truth fails and
// nothing is owed, either verdict is right.

const BUILD = '(build)';
const EXIT = '(exit)';

/** The truth in the events of `go test -json`. */
export function truthIn({ status, stdout }, dirs) {
  const events = stdout.split('\n').flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []));
  const passed = new Set();
  const failures = dirs.flatMap((dir) => {
    const own = events.filter((event) => event.Package?.endsWith(`/${dir}`));
    // Go numbers repeated names in the order in which they run.
    const ended = (...actions) =>
      own.flatMap(({ Action, Test = '' }) => (actions.includes(Action) ? Test.replace(/#\d+/g, '') : []));
    const failed = ended('fail');
    for (const name of ended('pass', 'skip')) if (!failed.includes(name)) passed.add(`${dir} ${name}`);
    if (passed.has(`${dir} `)) return [];
    const innermost = failed.filter((name) => name && !failed.some((other) => other.startsWith(`${name}/`)));
    const isBuilt = own.length > 0 && !own.some(({ Output }) => /\[(build|setup) failed\]/.test(Output ?? ''));
    return (innermost.length > 0 ? innermost : [isBuilt ? EXIT : BUILD]).map((name) => ({ dir, name }));
  });
  if ((status === 0) !== (failures.length === 0)) throw new Error(`Cannot read the verdict of go test in:\n${stdout}`);
  return { failures, hasPassed: (dir, name = '') => passed.has(`${dir} ${name}`) };
}

export function hazardOf({ hazards }, { dir, name }) {
  return hazards.find((hazard) => hazard.dir === dir && hazard.owns(name));
}

export function cannotBuild(truth) {
  return truth.failures.some(({ name }) => name === BUILD);
}

/** The failures that a run owes. `base` is absent for a run of everything; like `now`, it has `files` and `truth()`. */
export async function owedFailures(program, { now, base, seesHidden }) {
  const owed = [];
  for (const failure of (await now.truth()).failures) {
    const hazard = hazardOf(program, failure);
    if (hazard?.isHidden && !seesHidden) continue;
    const isNew = async () => {
      const before = await base.truth();
      return before.hasPassed(failure.dir) || before.hasPassed(failure.dir, failure.name);
    };
    if (!base || (hazard && isEdited(hazard, now, base)) || (await isNew())) owed.push(failure);
  }
  return owed;
}

export function isEdited({ codeFile }, now, base) {
  return now.files[codeFile] !== base.files[codeFile];
}

/** The failures that the tool must remember. A run that fails has shown at least one of those in its truth. */
export class Shown {
  #groups = [];

  add({ failures }) {
    if (failures.length > 0) this.#groups.push(failures);
  }

  /** Those that last in this truth. The others may have been run, and forgotten. */
  keepLasting({ failures }) {
    const lasts = ({ dir, name }) => failures.some((now) => now.dir === dir && [name, BUILD].includes(now.name));
    this.#groups = this.#groups.filter((group) => group.every(lasts));
    return this.#groups.flat();
  }
}

/** The files that a run lost, altered or left behind, where `go test` does not. */
export function harmedFiles({ hazards }, { before, after, afterGo }) {
  // Tests that a crash keeps `go test` from reaching may run.
  const isMade = (name) => before[name] === undefined && hazards.some(({ writes }) => writes === name);
  const names = Object.keys({ ...before, ...after });
  return names.filter((name) => after[name] !== before[name] && after[name] !== afterGo[name] && !isMade(name));
}
