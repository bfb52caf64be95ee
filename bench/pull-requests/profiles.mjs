import fs from 'node:fs';
import { sum } from '../support/shares.mjs';

/** By position, the statements of each block of a coverage profile, and whether it ran. */
export function blocksIn(file) {
  const blocks = new Map();
  for (const [, position, statements, count] of fs.readFileSync(file, 'utf8').matchAll(/^(.+) (\d+) (\d+)$/gm))
    blocks.set(position, { statements: Number(statements), ran: count !== '0' || !!blocks.get(position)?.ran });
  return blocks;
}

/** How our profile differs from Go's, in a line. */
export function compared(ours, theirs) {
  const percent = (blocks) => {
    const statementsIn = (some) => sum(some.map(({ statements }) => statements));
    const all = [...blocks.values()];
    return ((100 * statementsIn(all.filter(({ ran }) => ran))) / statementsIn(all)).toFixed(2);
  };
  const positions = [...new Set([...ours.keys(), ...theirs.keys()])];
  const unmatched = positions.filter((at) => ours.get(at)?.statements !== theirs.get(at)?.statements);
  const differing = positions.filter((at) => ours.get(at)?.ran !== theirs.get(at)?.ran);
  const examples = differing.length > 0 ? `, such as ${differing.slice(0, 4).join(' ')}` : '';
  return `${percent(ours)}% against ${percent(theirs)}%. Of ${positions.length} blocks, ${unmatched.length} are in only one, and ${differing.length} ran in only one${examples}`;
}
