// The rule `leaked-state`; diff/evidence.ts says which writes count. Changed statements that
//   - may write a package variable, or newly pass on a reference to one, run the tests that reach it;
//   - newly read one that tests write do too, but only its writers if the read is in a function that other tests run;
//   - may change a library's setting or the process, as os.Setenv and log.SetOutput do, run the whole package.
//
// A write through a receiver or a parameter counts only where a caller passes a package variable. All statements of a
// test count as changed if it is added, removed or moved, or gains t.Parallel. An edited row counts only if its data
// goes into such a write, and changed code also if an unchanged test stores its result in a package variable.
//
// A write does not count if it is certainly undone: by t.Setenv, by t.Chdir, or by assigning the saved value back in a
// `defer` or Cleanup, in a test that is not parallel. A call that other tests already make does count if its arguments
// are stored, or if the edit also changes a setting; in a new test, one that three other tests make never does. A test
// that this rule adds brings no others.

import { type Cause, stepAt } from '../diff/causes.ts';
import { type DeclChange, moveOf } from '../diff/declarations.ts';
import { type Evidence, evidenceOf } from '../diff/evidence.ts';
import { describeWrite, stepOfWrite } from '../effects/describe.ts';
import { operandsFor, operandsOf, type Place, referencesOf } from '../effects/flow.ts';
import { operationsOf } from '../effects/operations.ts';
import { isPool } from '../effects/pools.ts';
import { canChange, isLasting, lastingWritesOf, variablesNear } from '../effects/tests.ts';
import { CALLS_DEEP, calleesOf, isDirect, namesItsVariable, sharedWritesOf, type Write } from '../effects/writes.ts';
import type { Finding } from '../model/findings.ts';
import type { Step } from '../model/selection.ts';
import { linksOf, selects } from '../program/links.ts';
import { localsOf } from '../program/locals.ts';
import { type Decl, inVersion, isTest, type Program, titleOf } from '../program/program.ts';
import { resolveExpression } from '../program/types.ts';
import type { Binary } from '../reach/binary.ts';
import { Reachable, Search } from '../reach/reach.ts';
import { isStartUpRoot } from '../reach/start-up.ts';
import { variablesReadAfterTests } from '../reach/test-main.ts';
import { ensure, groupBy, once } from '../support/collections.ts';
import type { Node } from '../syntax/node.ts';
import { checkedAfterTests } from './after-tests.ts';
import { testsReaching } from './reach.ts';
import { type Change, everyTestOf, type Rule } from './rule.ts';

/** Shared state that an edit bears on. Without a variable, it is a library's or the process's. */
interface Coupling {
  variable?: Decl;
  /** Only these need run, and not all that may use the state. */
  tests?: Decl[];
  /** As in "SetMode writes shop.mode at mode.go:8". */
  text: string;
  chain: Step[];
}

export const leakedStateRule: Rule = {
  name: 'leaked-state',
  doc: 'Changed statements that may write a package variable run the tests that reach it, in the binaries that run anyway.',
  followsSelection: true,
  async find(local, { affected }) {
    // Under --strict those binaries run whole.
    const targets = local.strict ? [] : local.tested.filter(({ dir }) => affected.has(dir));
    if (targets.length === 0) return local.strict ? [] : checkedAfterTests(local, affected);
    const { edits, program } = local;
    const examined = [...edits.changes.filter(isExamined), ...edits.moved.filter(isTest).map(moveOf)].map((edit) => ({
      edit,
      evidence: once(() => evidenceOf(edit, program)),
    }));
    // Who reaches a variable of another package cannot be told without imports.
    const isForeign = (variable: Decl): boolean => !affected.has(variable.file.dir) && canChange(variable);
    const needsImports = ({ writes, calleeWrites, reads }: Evidence): boolean =>
      reads.some(({ read }) => typeof read !== 'string' && isForeign(read)) ||
      [...writes, ...calleeWrites.flatMap((call) => call.writes)].some(
        ({ place }) => place.kind === 'variable' && isForeign(place.decl),
      );
    const lacksImports =
      !local.graph &&
      (targets.some(({ dir }) => [...variablesReadAfterTests(program.packageAt(dir))].some(isForeign)) ||
        examined.some(({ evidence }) => needsImports(evidence())));
    const change = lacksImports ? await local.withImports() : local;
    const { code } = change;
    const edited = examined.map(({ edit, evidence }) => examine(edit, evidence, change));
    const searches = new Map<Decl, Search>();
    const coupled = targets.flatMap((target) => {
      const binary = change.binaryOf(target);
      const tests = binary.pkg.tests.filter(({ name }) => affected.get(target.dir)?.has(name));
      const all = [
        ...edited.flatMap((couplingsIn) => couplingsIn(binary, tests)),
        ...tests.flatMap((test) => storedResults(test, code)),
      ];
      const couplings = all.filter((coupling) => !coupling.tests);
      const writers = all.flatMap(({ tests: some = [], text, chain }) =>
        some.map(
          (test): Finding => ({
            kind: 'test',
            package: target,
            test: test.name,
            reason: { rule: 'leaked-state', text, chain: [...chain, stepAt(test)] },
          }),
        ),
      );
      const setting = couplings.find(({ variable }) => !variable);
      if (setting) return everyTestOf([target], { rule: 'leaked-state', text: setting.text, chain: setting.chain });
      const reaching = [...groupBy(couplings, ({ variable }) => variable)].flatMap(([variable, [first]]) => {
        if (!variable || !first) return [];
        const cause: Cause = {
          rule: 'leaked-state',
          text: `reaches ${titleOf(variable)}, and ${first.text}`,
          steps: () => [...first.chain, stepAt(variable)],
        };
        const search = ensure(searches, variable, () => new Search(new Map([[variable, cause]]), code.users));
        if (!variablesReadAfterTests(binary.pkg).has(variable)) return testsReaching(search, target, change);
        const text = `has a TestMain that reads ${titleOf(variable)} after the tests, and ${first.text}`;
        return everyTestOf([target], { rule: 'leaked-state', text, chain: cause.steps() });
      });
      return [...reaching, ...writers];
    });
    return [...checkedAfterTests(change, affected), ...coupled];
  },
};

/** What start-up code writes is the matter of the rule `start-up`. */
function isExamined({ decl }: DeclChange): boolean {
  return decl.kind === 'method' || decl.kind === 'var' || (decl.kind === 'func' && !isStartUpRoot(decl));
}

/** Gives a function that finds an edit's couplings in one binary, given the tests that are selected there. */
function examine(
  edit: DeclChange,
  evidence: () => Evidence,
  change: Change,
): (binary: Binary, tests: Decl[]) => Coupling[] {
  const { decl, cause } = edit;
  const { program, code } = change;
  const search = once(() => new Search(new Map([[decl, cause]]), code.users));
  const written = once(() =>
    [...evidence().writes, ...throughParameters(decl, evidence().parameterWrites, search)]
      .flatMap((write) => couplingsOf(write, cause.steps(), program))
      .filter(({ variable }) => !variable || evidence().counts(variable)),
  );
  return (binary, tests) => {
    const isReached = decl.file.isTest
      ? decl.file.dir === binary.dir
      : binary.holds(decl) && tests.some((test) => search().isSuspect(test, binary));
    if (!isReached) return [];
    // To a check in TestMain, one more call is news.
    const isChecked = ({ place }: Write): boolean =>
      place.kind === 'variable' && variablesReadAfterTests(binary.pkg).has(place.decl);
    const [usual, fresh]: [Write[], Write[]] = [[], []];
    for (const { callees, writes } of evidence().calleeWrites)
      for (const write of writes) (wereRun(callees, binary, change) && !isChecked(write) ? usual : fresh).push(write);
    const reads = [...groupBy(evidence().reads, ({ read }) => read)].flatMap(([read, ways]): Coupling[] => {
      // A counter or a cache is read by the code that writes it.
      if (usual.some(({ place }) => isPlace(place, read))) return [];
      const isUsual = (): boolean => ways.every(({ callee }) => callee && wereRun([callee], binary, change));
      const writers = writersOf(read, binary, cause, change, (write) => isDirect(write) || !isUsual()).filter(
        ([test]) => test !== decl,
      );
      const write = writers[0]?.[1];
      if (!write) return [];
      return [
        {
          variable: typeof read === 'string' ? undefined : read,
          tests: isUsual() ? writers.map(([test]) => test) : undefined,
          text: `${titleOf(decl)} now reads ${typeof read === 'string' ? `$${read}` : titleOf(read)}, while ${whoWrites(write)}`,
          chain: [...cause.steps(), stepOfWrite(write)],
        },
      ];
    });
    return [...written(), ...fresh.flatMap((write) => couplingsOf(write, cause.steps(), program)), ...reads];
  };
}

function isPlace(place: Place, read: Decl | string): boolean {
  return place.kind === 'variable' ? place.decl === read : place.kind === 'environment' && place.name === read;
}

/** The tests that leave a package variable, or a variable of the environment, changed. */
function writersOf(
  read: Decl | string,
  binary: Binary,
  cause: Cause,
  { code }: Change,
  counts: (write: Write) => boolean,
): [Decl, Write][] {
  if (typeof read !== 'string' && !code.users.isWritten(read)) return [];
  const suspects = typeof read === 'string' ? undefined : new Search(new Map([[read, cause]]), code.users).suspects;
  return binary.pkg.tests
    .filter((test) => suspects?.has(test) ?? /\bos\.(Set|Unset)env\(/.test(test.file.text))
    .flatMap((test): [Decl, Write][] => {
      const write = lastingWritesOf(test).find((one) => isPlace(one.place, read) && counts(one));
      return write ? [[test, write]] : [];
    });
}

const walksAtBase = new WeakMap<Binary, Reachable>();

/** Whether the tests of a binary that were not edited get to some functions without the help of a changed statement. */
function wereRun(callees: Decl[], binary: Binary, { edits }: Change): boolean {
  const walk = ensure(walksAtBase, binary, () => {
    const former = edits.changes.map(({ decl, before }) => [decl, isTest(decl) ? undefined : before] as const);
    return Reachable.asBefore(binary, new Map(former)).extend(binary.pkg.tests);
  });
  return callees.length > 0 && callees.every((callee) => walk.has(callee));
}

/** The writes through a function's parameters, where one of its callers gives it a package variable. */
function throughParameters(func: Decl, writes: Write[], search: () => Search): Write[] {
  const own = writes.length > 0 ? localsOf(func) : undefined;
  if (!own) return [];
  const { users, suspects } = search();
  const holders = func.kind === 'method' ? [...suspects].filter(({ kind }) => kind === 'var') : [];
  const nearHolders = holders.flatMap((variable) => users.of(variable).flatMap((user) => [user, ...users.of(user)]));
  const callers =
    func.kind === 'method'
      ? nearHolders.filter((user) => selects(user, func.name))
      : users.of(func).filter((user) => variablesNear(user, 1).size > 0);
  // What a caller does at start-up, it does before every test alike.
  const calls = [...new Set(callers)]
    .flatMap(operationsOf)
    .filter(
      (call) =>
        call.kind === 'call' &&
        (call.literals.length > 0 || !isStartUpRoot(call.within.decl)) &&
        calleesOf(call).includes(func),
    );
  return calls.flatMap(({ node, within }) => {
    const operands = operandsOf(node, within);
    return writes.flatMap((write) =>
      operandsFor(own, write.place.kind === 'parameter' ? write.place.index : -1, write.path, operands).flatMap(
        ({ index, path }) => {
          const operand = operands[index];
          const references = operand ? referencesOf(operand, path, within, index === 0) : [];
          return references
            .filter(({ place }) => place.kind === 'variable')
            .map((reference) => ({ ...write, ...reference }));
        },
      ),
    );
  });
}

/** `result = Compute()` in a test's own code, where Compute reaches the change. */
function storedResults(test: Decl, code: Search): Coupling[] {
  const within = localsOf(test);
  const isTable = (decl: Decl): boolean => decl.file.isTest && code.seeds.has(decl);
  const tables = linksOf(test, test.file).decls.filter(isTable);
  if (!within || (tables.length === 0 && variablesNear(test, 0).size === 0)) return [];
  const naming =
    (accepts: (decl: Decl) => boolean) =>
    (node: Node): boolean =>
      resolveExpression(node, within)?.decls.some(accepts) ?? false;
  const operations = operationsOf(test);
  const writes = [
    ...sharedWritesOf(operations, {
      depth: 0,
      isSource: naming((decl) => decl.kind !== 'var' && code.suspects.has(decl)),
    }).filter((write) => write.isCertain && (!write.operand || namesItsVariable(write))),
    // A changed row of a table that is declared outside the test.
    ...(tables.length > 0 ? sharedWritesOf(operations, { depth: CALLS_DEEP, isSource: naming(isTable) }) : []),
  ];
  return writes
    .filter((write) => isLasting(write, test))
    .filter(({ place }) => place.kind !== 'variable' || !(isTable(place.decl) || isPool(place.decl)))
    .flatMap((write) => couplingsOf(write, [stepAt(test, `${test.name} reaches a change`)], test.file.program));
}

function couplingsOf(write: Write, steps: Step[], program: Program): Coupling[] {
  const coupling = { text: whoWrites(write), chain: [...steps, stepOfWrite(write)] };
  if (write.place.kind !== 'variable') return [coupling];
  return inVersion(write.place.decl, program).map((variable) => ({ ...coupling, variable }));
}

function whoWrites(write: Write): string {
  return `${titleOf(write.operation.within.decl)} ${describeWrite(write)}`;
}
