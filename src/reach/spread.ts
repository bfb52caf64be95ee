import { type Cause, reasonFor, stepAt } from '../diff/causes.ts';
import type { Reason } from '../model/selection.ts';
import { type Decl, isTest } from '../program/program.ts';
import { closureOf } from '../support/collections.ts';
import { variablesLeftBy } from './left-behind.ts';
import type { Users } from './users.ts';

/** How far some changes can reach, found by following references backwards. */
export class Spread {
  readonly seeds: Map<Decl, Cause>;
  /** What refers to a seed through any number of names, each with the next declaration on the way there. */
  readonly certain = new Map<Decl, Decl | undefined>();
  /** Those, and whatever reaches a type that has one of them as a method. Only a walk forwards tells if it is called. */
  readonly suspects: Set<Decl>;
  readonly involvesMethods: boolean;

  constructor(seeds: Map<Decl, Cause>, users: Users) {
    this.seeds = seeds;
    for (const seed of seeds.keys()) this.certain.set(seed, undefined);
    for (const decl of this.certain.keys()) {
      for (const user of users.of(decl)) if (!this.certain.has(user)) this.certain.set(user, decl);
    }
    this.suspects = closureOf(this.certain.keys(), (decl) => [...users.of(decl), ...users.receiversOf(decl)]);
    this.involvesMethods = [...this.certain.keys()].some(({ kind }) => kind === 'method');
    // A test that leaves a value in a package variable may leave it for another to call.
    const leaving = this.involvesMethods
      ? [...this.suspects].filter((decl) => isTest(decl) && variablesLeftBy(decl).length > 0)
      : [];
    for (const pkg of new Set(leaving.map(({ file }) => file.program.packageAt(file.dir))))
      for (const test of pkg.tests) this.suspects.add(test);
  }

  /** Explains a path that starts at one of `certain` and leads outwards to the code that reaches it. */
  explain(outwards: Decl[]): Finding {
    const path = [...outwards];
    for (let next = path[0] && this.certain.get(path[0]); next; next = this.certain.get(next)) path.unshift(next);
    const cause = path[0] && this.seeds.get(path[0]);
    if (!cause) throw new Error('a chain of references does not start at a change');
    return {
      cause,
      reason: reasonFor(
        cause,
        path.slice(1).map((decl) => stepAt(decl)),
      ),
    };
  }
}

export interface Finding {
  cause: Cause;
  reason: Reason;
}
