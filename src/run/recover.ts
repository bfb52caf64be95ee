import type { SelectedPackage } from '../model/selection.ts';
import { sparingPattern } from '../plan/filters.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, combine, prefixesOf } from './attempt.ts';
import { caseAt, isExact } from './selected.ts';
import type { Session } from './session.ts';

const MOST_ROUNDS = 20;
/** Each of these costs the whole of `-timeout`. */
const MOST_TIMEOUTS = 3;

/** Runs what a crash kept from running, again after each further crash, for as long as that gets anywhere. */
export async function recover(
  pkg: SelectedPackage,
  first: Attempt,
  session: Pick<Session, 'options' | 'notify' | 'rerun'>,
  quiet = false,
): Promise<Attempt> {
  const done = new Set<string>();
  const culprits: string[] = [];
  let attempt = first;
  let timeouts = 0;
  for (let round = 0; round < MOST_ROUNDS && session.options.flags.values.failfast !== 'true'; round++) {
    const { crash } = attempt;
    if (!crash || crash.done.every((name) => done.has(name))) break;
    if (crash.timedOut && ++timeouts >= MOST_TIMEOUTS) break;
    for (const name of crash.done) done.add(name);
    culprits.push(...crash.culprits);
    const rest = restOf(pkg, done, culprits, session);
    if (!rest) break;
    const place = crash.culprits.length > 0 ? ` in ${listed(crash.culprits)}` : '';
    const how = crash.timedOut ? 'timed out' : 'crashed';
    session.notify(`${pkg.importPath} ${how}${place}. Running the cases that were left, if any.`);
    attempt = combine(attempt, await session.rerun(rest, { quiet, shuffleSeed: first.shuffleSeed }));
  }
  return attempt;
}

/** The selected cases without those that are done; nothing if none is left, or Go cannot be told to leave them out. */
function restOf(
  pkg: SelectedPackage,
  done: Set<string>,
  culprits: string[],
  { options }: Pick<Session, 'options'>,
): SelectedPackage | undefined {
  const isDone = (name: string) => prefixesOf(name).some((prefix) => done.has(prefix));
  // One repeat of a name may be done while the next is not.
  const cases = pkg.cases.filter(
    (selected) => !(isExact(selected) && done.has(selected.name)) && !isDone(caseAt(selected.levels.slice(0, -1)).name),
  );
  if (cases.length === 0) return undefined;

  const named = new Set(pkg.cases.filter(isExact).map(({ name }) => name));
  const toSkip = (names: string[]) => names.filter((name) => !named.has(name)).map((name) => [{ name }]);
  // When the finished cases are too many to name, they run once more.
  for (const skipped of [toSkip([...done]), toSkip(culprits)]) {
    const spared = [...pkg.spared, ...skipped];
    if (sparingPattern({ ...pkg, spared }, options) !== undefined) return { ...pkg, cases, spared };
  }
  return !isWhole(pkg) && toSkip(culprits).length === 0 ? { ...pkg, cases } : undefined;
}
