// Formats 1 and 2 held the values of flags, and verdicts beside the traces. They are read as traces alone.

import { nameOfFlags, withoutPatch } from './setting.ts';
import type { RecordedBinary, RecordedCase, Recording } from './types.ts';

type OlderCase = Omit<RecordedCase, 'unsure'> & {
  unsure?: RecordedCase['unsure'] | 'failed' | 'skipped';
  /** Format 1 listed the results that each case used. Only the files among them cannot be told from its blocks. */
  reads?: string[];
};

export function settingOfOlderFormat(setting: Recording['setting']): Recording['setting'] {
  const { 'Go version': version = '', flags = '' } = setting;
  const telling = String(flags)
    .split(' ')
    .filter((flag) => !/^-(race|msan|asan)$/.test(flag));
  return { ...setting, 'Go version': withoutPatch(String(version)), flags: nameOfFlags(telling.join(' ')) };
}

export function fromOlderFormat({ setting, packages, binaries }: Recording): Recording {
  const binaryOf = ({ libraries, dirs, cases, fingerprints }: RecordedBinary): RecordedBinary => ({
    libraries,
    dirs,
    cases: cases.map(traceOf),
    fingerprints,
  });
  return {
    setting: settingOfOlderFormat(setting),
    packages,
    binaries: Object.fromEntries(Object.entries(binaries).map(([dir, binary]) => [dir, binaryOf(binary)])),
  };
}

/** The short digests of variables that were set match nothing now, so the cases that read those run once more. */
function traceOf(older: OlderCase): RecordedCase {
  const { name, parent, seconds, blocks, inputs, unsure, partial, narrowed, reads = [] } = older;
  const sharedFiles = older.sharedFiles ?? reads.flatMap((result) => /^file (.*)/.exec(result)?.[1] ?? []);
  return {
    ...{ name, parent, seconds, blocks, inputs, partial, narrowed },
    unsure: unsure === 'failed' || unsure === 'skipped' ? 'incomplete' : unsure,
    sharedFiles: sharedFiles.length > 0 ? sharedFiles : undefined,
  };
}
