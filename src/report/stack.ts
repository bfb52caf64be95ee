import { plural } from '../support/text.ts';

/** The second line of a frame, beneath the call. */
const PLACE = /^[ \t]+(\S.{0,500})\/[^/]+\.(?:go|s):\d+( \+0x.*)?$/;

/** Replaces each run of frames from Go's own library in a stack trace with one line. */
export function withFoldedFrames(output: string): string {
  if (!/^[ \t]*(goroutine \d+ |WARNING: DATA RACE)/m.test(output)) return output;
  const lines = output.split('\n');
  const folders = lines.map((line) => PLACE.exec(line)?.[1]);
  // Every trace of a test ends in package testing, which tells where Go's library lies. -trimpath leaves that out.
  const library = folders.find((folder) => /\/src\/(testing|runtime)$/.test(folder ?? ''))?.replace(/\w+$/, '');
  const packageOf = (folder = ''): string | undefined =>
    library && folder.startsWith(library)
      ? folder.slice(library.length)
      : /^(testing|runtime|reflect)$/.exec(folder)?.[0];

  const kept: string[] = [];
  for (let index = 0; index < lines.length; ) {
    const line = lines[index] ?? '';
    const names: string[] = [];
    const ownFrame = () => (folders[index] === undefined ? packageOf(folders[index + 1]) : undefined);
    for (let name = ownFrame(); name !== undefined; name = ownFrame()) {
      names.push(name);
      index += 2;
    }
    if (names.length === 0) index++;
    const folded = `${/^[ \t]*/.exec(line)?.[0]}… ${plural(names.length, 'frame')} in ${[...new Set(names)].join(', ')}`;
    kept.push(names.length > 0 ? folded : line);
  }
  return kept.join('\n');
}

/** The output from the start of a panic, a fatal error or a race report. */
export function crashIn(output: string): string | undefined {
  return /^(panic: |fatal error: |WARNING: DATA RACE)[\s\S]*/m.exec(output)?.[0];
}
