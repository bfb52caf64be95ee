import { split } from 'shlex';

/** No environment variable can hold it. */
const STAND_IN = '\0';

/** The backslashes that escape something, and then those that stand for themselves. */
const BACKSLASHES = {
  windows: /\\"|(?<=\s)\\\r?\n|(\\)/g,
  // A shell would only drop the latter.
  others: /\\\\|(\\)(?=[\p{L}\p{N}_.])/gu,
};

/** Splits as a shell does, but keeps the backslashes of a Windows path. It throws if a quote is left open. */
export function splitWords(text: string, onWindows: boolean): string[] {
  const hidden = text.replace(BACKSLASHES[onWindows ? 'windows' : 'others'], (all, plain) => (plain ? STAND_IN : all));
  return split(hidden).map((word) => word.replaceAll(STAND_IN, '\\'));
}
