import picocolors from 'picocolors';
import type { RootAndCwd } from './paths.ts';

/** Where text goes: a terminal, a pipe, or anything else that takes strings. */
export interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  rows?: number;
}

export type Colors = ReturnType<typeof picocolors.createColors>;

/** What every part of the terminal's report needs to know. */
export interface View extends RootAndCwd {
  colors: Colors;
}

/** Whether the cursor can be moved. */
export function isInteractive(stream: Output, env: NodeJS.ProcessEnv): boolean {
  return stream.isTTY === true && env.TERM !== 'dumb';
}

/** Colours for a terminal, or where FORCE_COLOR asks for them. NO_COLOR always wins. */
export function colorsFor(stream: Output, env: NodeJS.ProcessEnv): Colors {
  const wanted = env.FORCE_COLOR ? !['0', 'false'].includes(env.FORCE_COLOR) : isInteractive(stream, env);
  return picocolors.createColors(wanted && !env.NO_COLOR);
}
