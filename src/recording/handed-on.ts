import { linksOf, selects } from '../program/links.ts';
import type { Decl } from '../program/program.ts';
import { closureOf, ensure, memoize } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import type { CountedBlock } from './instrumented.ts';
import { NO_FIELD } from './outliving.ts';

/** One case of a binary, with all that it did. */
export interface Activity {
  name: string;
  parent?: Activity;
  blocks: CountedBlock[];
  /** Files that it looked at, and that last no longer than the run. */
  files: string[];
  storesVariables: boolean;
}

/** Names for the results that a case may leave to others, and for those that it may take from others. */
export interface Handover {
  stores: string[];
  reads: string[];
  /** The number of the outermost case whose objects it used. */
  lender?: number;
}

/**
 * Finds the results that pass between cases through neither a variable nor one function's own cache. The first case is
 * what ran outside any test, and `variables` are the binary's package variables.
 */
export function handoversOf(cases: Activity[], variables: Decl[]): Handover[] {
  const users = new Map<string, number>();
  for (const { files } of cases) for (const file of new Set(files)) users.set(file, (users.get(file) ?? 0) + 1);
  const lazyFunctionsOf = lazyFunctions(cases);
  const ownersOf = objectOwners(cases, variables);
  const numbers = new Map(cases.map((one, index) => [one, index]));
  const objectsOf = (owner: Activity): string => `objects ${owner.name}`;
  return cases.map((one) => {
    const files = one.files.filter((file) => users.get(file) !== 1).map((file) => `file ${digest(file)}`);
    const lazy = lazyFunctionsOf(one);
    const lender = ownersOf(one, 'uses').at(-1);
    const writesFiles = one.blocks.some((block) => block.writesFiles);
    return {
      stores: [...lazy, ...(writesFiles ? files : []), ...ownersOf(one, 'alters').map(objectsOf)],
      reads: [...lazy, ...files, ...lineageOf(one.parent).map(objectsOf)],
      lender: lender && numbers.get(lender),
    };
  });
}

/**
 * The cases above one whose objects it uses, or alters and so may leave changed for all beneath them:
 *
 *     server := httptest.NewServer(NewApp())    // then a row for PUT, and a row for GET
 *
 * An object is taken to be from the nearest case that made one of its kind.
 */
function objectOwners(cases: Activity[], variables: Decl[]): (one: Activity, how: 'alters' | 'uses') => Activity[] {
  const typesIn = (decl: Decl): Decl[] => linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'type');
  const madeIn = ({ blocks }: Activity): Decl[] => blocks.flatMap(({ makes }) => makes);
  const made = memoize((one: Activity) => {
    const lasting = one.parent ? [] : cases.filter(({ storesVariables }) => storesVariables).flatMap(madeIn);
    return new Set([...madeIn(one), ...lasting, ...(one.parent ? [] : variables.flatMap(typesIn))]);
  });
  const madeWithParts = memoize((one: Activity) =>
    closureOf(made(one), (decl) => (decl.kind === 'type' ? typesIn(decl) : [])),
  );
  const borrows = memoize(({ blocks }: Activity) => blocks.some((block) => block.borrows));
  return (one, how) => {
    const lineage = lineageOf(one);
    const inSight = lineage.filter(
      (member, depth) => depth === 0 || !member.parent || lineage.slice(0, depth).some(borrows),
    );
    const ownerOf = (kind: Decl): Activity | undefined =>
      inSight.find((member) => made(member).has(kind)) ?? inSight.find((member) => madeWithParts(member).has(kind));
    const owners = new Set([...new Set(one.blocks.flatMap((block) => block[how]))].map(ownerOf));
    return lineage.slice(1).filter((member) => owners.has(member));
  };
}

/**
 * Whichever case calls one of these first does the work for all who can see it:
 *
 *     return &Store{load: sync.OnceValue(read)}
 */
function lazyFunctions(cases: Activity[]): (one: Activity) => string[] {
  const made = new Map<Activity | undefined, Map<string, { field: string; maker: Decl }>>();
  for (const one of cases) {
    // A package variable shows it to every case. Otherwise only the maker's children see it.
    const scope = one.storesVariables ? undefined : one;
    for (const { decl, lazyFields } of one.blocks)
      for (const field of lazyFields)
        ensure(made, scope, () => new Map()).set(`once ${scope?.name ?? ''} ${field}`, { field, maker: decl });
  }
  return (one) => {
    const lineage = lineageOf(one);
    const visible = [undefined, ...lineage.slice(1)].flatMap((scope) => [...(made.get(scope) ?? [])]);
    const takes = (field: string, maker: Decl): boolean =>
      lineage.some((member) =>
        member.blocks.some(({ decl }) => (member === one || decl !== maker) && selects(decl, field)),
      );
    return visible.flatMap(([name, { field, maker }]) => (field === NO_FIELD || takes(field, maker) ? name : []));
  };
}

function lineageOf(one: Activity | undefined): Activity[] {
  return one ? [one, ...lineageOf(one.parent)] : [];
}
