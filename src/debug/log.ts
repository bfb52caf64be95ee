import { closeSync, openSync, readSync } from 'node:fs';
import { lineReader } from '../run/lines.ts';

const POLL_MS = 50;

/** Makes an empty file, and hands on each line that another process adds to it. Gives a function that stops. */
export function followLog(file: string, onLine: (line: string) => void): () => void {
  const descriptor = openSync(file, 'w+');
  const [lines, chunk] = [lineReader(onLine), Buffer.alloc(64 * 1024)];
  const timer = setInterval(() => {
    for (let bytes = readSync(descriptor, chunk); bytes > 0; bytes = readSync(descriptor, chunk))
      lines.write(chunk.toString('latin1', 0, bytes));
  }, POLL_MS);
  return () => {
    clearInterval(timer);
    closeSync(descriptor);
  };
}
