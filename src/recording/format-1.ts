import { withoutPatch } from './setting.ts';
import type { RecordedCase, Recording } from './types.ts';

type Format1Case = RecordedCase & { stores?: string[]; reads?: string[]; lender?: number };

/** A recording of format 1, as format 2 would have it. */
export function fromFormat1({ setting, packages, binaries }: Recording): Recording {
  return {
    setting: { ...setting, 'Go version': withoutPatch(setting['Go version'] ?? '') },
    packages,
    binaries: Object.fromEntries(
      Object.entries(binaries).map(([dir, binary]) => [dir, { ...binary, cases: binary.cases.map(withSharedFiles) }]),
    ),
  };
}

/** Format 1 listed the results that each case left and used. Only the files among them cannot be told from its blocks. */
function withSharedFiles({ stores: _, lender: __, reads = [], ...one }: Format1Case): RecordedCase {
  const sharedFiles = reads.flatMap((result) => /^file (.*)/.exec(result)?.[1] ?? []);
  return sharedFiles.length > 0 ? { ...one, sharedFiles } : one;
}
