import { withoutPatch } from './setting.ts';
import type { RecordedBinary, Recording } from './types.ts';

/** A recording of format 1, as format 2 would have it. */
export function fromFormat1({ setting, packages, binaries }: Recording): Recording {
  return {
    setting: { ...setting, 'Go version': withoutPatch(setting['Go version'] ?? '') },
    packages,
    binaries: Object.fromEntries(Object.entries(binaries).map(([dir, binary]) => [dir, withNamedOwners(binary)])),
  };
}

/** The owner of a shared object went by its number, which means another case in each narrowed run. */
function withNamedOwners(binary: RecordedBinary): RecordedBinary {
  const renamed = (items: string[] | undefined): string[] | undefined =>
    items?.map((item) =>
      item.replace(/(?<=^objects )\d+$|(?<=^once )\d+(?= )/, (index) => binary.cases[Number(index)]?.name ?? ''),
    );
  return {
    ...binary,
    cases: binary.cases.map((one) => ({ ...one, stores: renamed(one.stores), reads: renamed(one.reads) })),
  };
}
