import type { RuleName } from '../model/rules.ts';
import type { Reason, Step } from '../model/selection.ts';
import { type Decl, titleOf } from '../program/program.ts';

/** Why reaching some code is a reason to run a case. */
export interface Cause {
  rule: RuleName;
  /** Completes "it ...", as in "reaches text.Shout, which changed". */
  text: string;
  /** The start of the chain. Worked out on demand, since finding the changed line costs a parse. */
  steps: () => Step[];
  /** Go's test cache cannot see it. */
  uncached?: boolean;
}

export function stepAt(decl: Decl, text: string = titleOf(decl)): Step {
  return { text, file: decl.file.path, line: decl.line };
}

export function fileChanged(file: string): Step {
  return { text: `${file} changed`, file };
}

/** A cause that comes into the code at `decl`. */
export function seededAt(decl: Decl, cause: Cause): Cause {
  return { ...cause, steps: () => [...cause.steps(), stepAt(decl)] };
}

export function reasonFor(cause: Cause, through: Step[] = []): Reason {
  return { rule: cause.rule, text: cause.text, chain: [...cause.steps(), ...through] };
}

/** A wider reason that follows from a narrower one. */
export function widened(from: Reason, rule: RuleName, text: string, step?: Step): Reason {
  return { rule, text, chain: step ? [...from.chain, step] : from.chain };
}
