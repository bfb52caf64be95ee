import path from 'node:path';
import type { Step } from '../model/selection.ts';
import { titleOf } from '../program/program.ts';
import { child } from '../syntax/node.ts';
import type { Write } from './writes.ts';

/** As in "calls os.Unsetenv at mode_test.go:21" or "writes shop.mode at mode.go:8". */
export function describeWrite(write: Write): string {
  const { file, line } = stepOfWrite(write);
  return `${actionOf(write)} at ${path.posix.basename(file ?? '')}:${line}`;
}

export function stepOfWrite(write: Write): Step {
  const { node, within } = write.operation;
  const { file } = within.decl;
  return { text: `${titleOf(within.decl)} ${actionOf(write)}`, file: file.path, line: file.lines.lineAt(node.start) };
}

export function actionOf({ place, isCertain, operation: { kind, node, within } }: Write): string {
  const callee = kind === 'call' ? child(node, 'function') : undefined;
  const called = callee && within.textOf(callee).replace(/\s+/g, '').slice(-60);
  const name = place.kind === 'variable' ? titleOf(place.decl) : place.kind === 'setting' ? place.name : undefined;
  if (name === undefined || (place.kind === 'setting' && called !== undefined)) return `calls ${called}`;
  if (kind === 'mention') return `hands on ${name}`;
  return `${isCertain ? 'writes' : 'may write'} ${name}${called === undefined ? '' : ` through ${called}`}`;
}
