import { writeFileSync } from 'node:fs';
import { ToolError } from '../support/errors.ts';
import { readText } from '../support/paths.ts';

/** By position, the statements of each block and how often it ran. */
export interface Profile {
  /** Absent if there was no file. */
  mode?: string;
  blocks: Map<string, { statements: number; count: number }>;
}

/** The arguments of a `go test`, with a profile of its own. */
export function withProfile(args: string[], file: string): string[] {
  const [verb = 'test', ...rest] = args.filter((arg) => !arg.startsWith('-coverprofile='));
  return [verb, `-coverprofile=${file}`, ...rest];
}

export function profileIn(file: string): Profile {
  const text = readText(file) ?? '';
  const profile: Profile = { mode: /^mode: (\w+)/.exec(text)?.[1], blocks: new Map() };
  for (const [, position = '', statements, count] of text.matchAll(/^(.+) (\d+) (\d+)$/gm))
    add(profile, position, Number(statements), Number(count));
  return profile;
}

/** The last that has a mode decides it. */
export function sumOf(parts: Profile[]): Profile {
  const sum: Profile = { mode: parts.findLast(({ mode }) => mode)?.mode, blocks: new Map() };
  for (const { blocks } of parts)
    for (const [position, { statements, count }] of blocks) add(sum, position, statements, count);
  return sum;
}

export function saveProfile(file: string, { mode = 'set', blocks }: Profile): void {
  const lines = [...blocks].map(([position, { statements, count }]) => `${position} ${statements} ${count}\n`);
  try {
    writeFileSync(file, `mode: ${mode}\n${lines.join('')}`);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ToolError(`Cannot write the coverage profile to ${file} (${code}). Name a file in a writable folder.`);
  }
}

/** The percentage that one process would have printed. Nothing, if there are no statements. */
export function percentageOf({ blocks }: Profile): number | undefined {
  let [all, covered] = [0, 0];
  for (const { statements, count } of blocks.values()) {
    all += statements;
    if (count > 0) covered += statements;
  }
  return all > 0 ? Number(((100 * covered) / all).toFixed(1)) : undefined;
}

function add({ mode, blocks }: Profile, position: string, statements: number, count: number): void {
  const sum = (blocks.get(position)?.count ?? 0) + count;
  blocks.set(position, { statements, count: mode === 'set' ? Math.min(sum, 1) : sum });
}
