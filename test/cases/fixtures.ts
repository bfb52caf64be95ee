import fs from 'node:fs';

/** The files of some archives in fixtures/, in which `«old¦new»` marks an edit. */
export function fixture(...names) {
  const sections = names.flatMap((name) => {
    const [, ...parts] = fs
      .readFileSync(new URL(`fixtures/${name}.txtar`, import.meta.url), 'utf8')
      .split(/^-- (.+) --\n/m);
    return parts.flatMap((file, index) => (index % 2 === 0 ? [[file, parts[index + 1]]] : []));
  });
  const version = (side) =>
    Object.fromEntries(sections.map(([file, text]) => [file, text.replace(/«([^¦]*)¦([^»]*)»/g, side)]));
  return { before: version('$1'), after: version('$2') };
}

/** The names that `go test -json` reports, in order. */
export function namesIn(stream) {
  const events = stream.split('\n').map((line) => JSON.parse(line));
  return events.filter(({ Action }) => Action === 'run').map(({ Test }) => Test);
}
