import { lineReader, type Reader } from './lines.ts';

/** One line of `go test -json`: see `go doc test2json` and `go help buildjson`. */
export interface TestEvent {
  Action: string;
  Time?: string;
  Package?: string;
  Test?: string;
  Output?: string;
  Elapsed?: number;
  /** In a build event, the package being built, as in `p [p.test]`. */
  ImportPath?: string;
  /** The `ImportPath` whose build kept this package from running. */
  FailedBuild?: string;
  /** In an `attr` event. */
  Key?: string;
  Value?: string;
}

const TEXT_FIELDS = ['Time', 'Package', 'Test', 'Output', 'ImportPath', 'FailedBuild', 'Key', 'Value'] as const;

/** Cuts a stream into events, and the text that is no event. */
export function eventReader(onEvent: (event: TestEvent) => void, onText: (text: string) => void): Reader {
  return lineReader((line) => {
    const event = parseEvent(line);
    if (event) onEvent(event);
    else onText(line);
  });
}

function parseEvent(line: string): TestEvent | undefined {
  if (!line.startsWith('{')) return undefined;
  try {
    const event: TestEvent = JSON.parse(line);
    const isSound =
      typeof event.Action === 'string' &&
      (event.Elapsed === undefined || Number.isFinite(event.Elapsed)) &&
      TEXT_FIELDS.every((field) => event[field] === undefined || typeof event[field] === 'string');
    return isSound ? event : undefined;
  } catch {
    return undefined;
  }
}
