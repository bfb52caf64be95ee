import type { Decl } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import { Frame } from '../../reach/frame.ts';
import { Mark } from '../../syntax/uses.ts';
import { keysRead, keyWritten, PROCESS, type StateKey, variableKey } from './keys.ts';

/**
 * What is worked out once, and may keep a setting that a test changes only for a while:
 *
 *     once.Do(func() { mode = os.Getenv("MODE") })
 */
export function filledUnder(test: Decl, binary: Binary): StateKey[] {
  const reached = [...new Frame(binary).extend([test]).decls.keys()];
  const ownCode = reached.filter(({ file }) => file.isTest);
  const setsEnv = ownCode.some(({ selectors }) => selectors.includes('Setenv'));
  const changed = new Set(
    ownCode.flatMap((decl) => (decl.restores ?? []).flatMap((root) => keyWritten({ root }, decl) ?? [])),
  );
  if (!setsEnv && changed.size === 0) return [];
  const isChanged = (key: StateKey): boolean =>
    key !== PROCESS && (changed.has(key) || (setsEnv && key.startsWith(Mark.readsEnv)));
  return reached.flatMap((decl) => {
    const filled = filledBy(decl).filter((key) => !changed.has(key));
    return filled.length > 0 && [...keysRead(new Frame(binary).extend([decl]))].some(isChanged) ? filled : [];
  });
}

function filledBy(decl: Decl): StateKey[] {
  if (decl.initialiser?.some((step) => step.startsWith('sync.Once'))) return [variableKey(decl)];
  return (decl.writes ?? []).flatMap((write) => (write.scope === 'lazy' ? (keyWritten(write, decl) ?? []) : []));
}
