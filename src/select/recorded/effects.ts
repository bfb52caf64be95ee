import type { DeclChange } from '../../diff/declarations.ts';
import { evidenceOf } from '../../diff/evidence.ts';
import type { Program } from '../../program/program.ts';

/** Whether the edited part of a function may write to an object that it was given. No recording knows yet who will. */
export function altersObject(change: DeclChange, program: Program): boolean {
  const { decl, before } = change;
  return !!before && before !== decl && !decl.file.isTest && evidenceOf(change, program).parameterWrites.length > 0;
}
