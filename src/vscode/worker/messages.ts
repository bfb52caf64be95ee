// Finds the assertions in what a failed case printed.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { diagnosticsIn } from '../../report/diagnostics.ts';
import { crashIn, withFoldedFrames } from '../../report/stack.ts';
import { printableOutput } from '../../report/text.ts';
import { withoutVerdictLines } from '../../run/attempt.ts';
import type { PackageResult } from '../../run/types.ts';
import { memoize } from '../../support/collections.ts';
import { readText, relativeTo } from '../../support/paths.ts';
import type { Message } from '../protocol.ts';

/** What `t.Log` or `t.Error` printed: its place, its first line, and the lines that are indented further. */
const ENTRY = /^( +)(\S.{0,500}?\.go):(\d+):(?: |$)(.*(?:\n\1 {4}.*)*)/gm;
/** A line of a stack trace, or of testify's Error Trace. */
const FRAME = /^\s+(?:Error Trace:\s+)?(\S.{0,500}\.go):(\d+)(?: \+0x.*)?$/gm;
const TESTIFY_FIELD = /^\t([A-Z][\w ]*): *\t(.*(?:\n\t +\t.*)*)/gm;
const MOST_MESSAGES = 20;

interface Folders {
  root: string;
  /** The package's. */
  dir: string;
}

/** A message for each assertion that failed, and for a panic. If there is none, one with all of the output. */
export function caseMessages(output: string, folders: Folders): Message[] {
  const text = printableOutput(withoutVerdictLines(output));
  const linesOf = memoize((file: string) => readText(file)?.split('\n') ?? []);
  // Go prints a log as it does a failure, so only the source tells them apart.
  const isLog = ({ place }: Message): boolean =>
    place !== undefined && /^\s*[\w.()]+\.Logf?\(/.test(linesOf(place.file)[place.line - 1] ?? '');
  const entries = [...text.matchAll(ENTRY)].map(([, indent = '', file = '', line = '', body = '']) => {
    const own = body.replaceAll(`\n${indent}    `, '\n');
    return fromTestify(own, folders) ?? { text: own.trim(), place: placeOf(file, line, folders) };
  });
  const crash = crashIn(text);
  const messages = [
    ...entries.filter((entry) => entry.text !== '' && !isLog(entry)).slice(0, MOST_MESSAGES),
    ...(crash ? [{ text: withFoldedFrames(crash).trim(), place: firstFrameIn(crash, folders) }] : []),
  ];
  return messages.length > 0
    ? messages
    : [fromExample(text) ?? { text: text.trim() || 'It failed, and printed nothing.' }];
}

/** The compiler's errors at their lines, or else all that the package printed. */
export function packageMessages({ failure, dir }: PackageResult, root: string): Message[] {
  if (failure?.kind !== 'build') return caseMessages(failure?.output ?? '', { root, dir: path.join(root, dir) });
  return buildMessages(failure.output, root, [failure.rerun.dir, dir]);
}

export function buildMessages(output: string, root: string, dirs: string[]): Message[] {
  const located = diagnosticsIn(output, root, dirs).map(({ message, file, line }) => ({
    text: printableOutput(message),
    place: { file: path.join(root, file), line },
  }));
  return located.length > 0 ? located : [{ text: printableOutput(output).trim() }];
}

function fromTestify(body: string, folders: Folders): Message | undefined {
  const fields = new Map(
    [...body.matchAll(TESTIFY_FIELD)].map(([, name, value = '']) => [name, value.replace(/\n\t +\t/g, '\n').trim()]),
  );
  const error = fields.get('Error');
  if (error === undefined) return undefined;
  const [, title = '', expected, actual] = /^(.*?):? ?\nexpected: (.*)\nactual +: (.*)/.exec(error) ?? [];
  const place = firstFrameIn(body, folders);
  const remark = fields.has('Messages') ? `${fields.get('Messages')}: ` : '';
  if (expected === undefined || actual === undefined) return { text: remark + error, place };
  const text = `${remark}${title}: expected ${expected}, actual ${actual}`;
  return { text, place, diff: dumpsIn(error) ?? { expected: unquoted(expected), actual: unquoted(actual) } };
}

/** For a struct, slice or map, testify's own diff has a field on each line. */
function dumpsIn(error: string): Message['diff'] {
  const lines = /\n--- Expected\n\+\+\+ Actual\n@@.*\n([\s\S]*)/.exec(error)?.[1]?.split('\n');
  if (!lines || /\nexpected: "/.test(error)) return undefined;
  const side = (other: string): string =>
    lines.flatMap((line) => (line.startsWith(other) ? [] : line.startsWith('@@') ? '…' : line.slice(1))).join('\n');
  return { expected: side('+'), actual: side('-') };
}

/** A string of several lines is compared line by line. */
function unquoted(value: string): string {
  try {
    return /^".*\\n/.test(value) ? printableOutput(JSON.parse(value)) : value;
  } catch {
    return value;
  }
}

function fromExample(text: string): Message | undefined {
  const [, actual, expected] = /^got:\n([\s\S]*?)\nwant:\n([\s\S]*)/m.exec(text) ?? [];
  if (actual === undefined || expected === undefined) return undefined;
  return { text: 'The output differs.', diff: { expected: expected.trim(), actual: actual.trim() } };
}

function firstFrameIn(trace: string, folders: Folders): Message['place'] {
  return [...trace.matchAll(FRAME)].map(([, file = '', line = '']) => placeOf(file, line, folders)).find(Boolean);
}

/** Nothing for a library's file, or for a helper in another package, of which Go gives only the base name. */
function placeOf(written: string, line: string, { root, dir }: Folders): Message['place'] {
  const file = path.resolve(dir, written);
  const inside = relativeTo(root, file);
  const isOwn = inside !== undefined && !/(^|\/)vendor\//.test(inside) && existsSync(file);
  return isOwn ? { file, line: Number(line) } : undefined;
}
