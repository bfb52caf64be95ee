import { writeFileSync } from 'node:fs';
import { ToolError } from '../support/errors.ts';
import { readText } from '../support/paths.ts';

/** By position, the statements of each block and how often it ran. */
interface Profile {
  mode: string;
  blocks: Map<string, { statements: number; count: number }>;
}

/** The arguments of a `go test`, with a profile of its own. */
export function withProfile(args: string[], file: string): string[] {
  const [verb = 'test', ...rest] = args.filter((arg) => !arg.startsWith('-coverprofile='));
  return [verb, `-coverprofile=${file}`, ...rest];
}

/** Each command would overwrite the user's `-coverprofile`, so each writes its own and they are joined at the end. */
export function writeProfile(target: string, parts: string[]): void {
  const { mode, blocks } = merged(parts);
  const lines = [...blocks].map(([position, { statements, count }]) => `${position} ${statements} ${count}\n`);
  try {
    writeFileSync(target, `mode: ${mode}\n${lines.join('')}`);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ToolError(`Cannot write -coverprofile to ${target} (${code}). Name a file in a writable folder.`);
  }
}

/** The percentage that one process would have printed. Nothing, if there are no statements. */
export function percentageOf(parts: string[]): number | undefined {
  let [all, covered] = [0, 0];
  for (const { statements, count } of merged(parts).blocks.values()) {
    all += statements;
    if (count > 0) covered += statements;
  }
  return all > 0 ? Number(((100 * covered) / all).toFixed(1)) : undefined;
}

function merged(parts: string[]): Profile {
  const profile: Profile = { mode: 'set', blocks: new Map() };
  for (const part of parts) {
    const text = readText(part) ?? '';
    profile.mode = /^mode: (\w+)/.exec(text)?.[1] ?? profile.mode;
    for (const [, position = '', statements, count] of text.matchAll(/^(.+) (\d+) (\d+)$/gm)) {
      const sum = (profile.blocks.get(position)?.count ?? 0) + Number(count);
      profile.blocks.set(position, {
        statements: Number(statements),
        count: profile.mode === 'set' ? Math.min(sum, 1) : sum,
      });
    }
  }
  return profile;
}
