/** A set of small numbers, as a bit for each in base 64. */
export function packBits(numbers: Iterable<number>): string {
  const bytes: number[] = [];
  for (const number of numbers) bytes[number >> 3] = (bytes[number >> 3] ?? 0) | (1 << (number & 7));
  return Buffer.from(Array.from(bytes, (byte) => byte ?? 0)).toString('base64');
}

export function unpackBits(packed: string): number[] {
  const numbers: number[] = [];
  Buffer.from(packed, 'base64').forEach((byte, index) => {
    for (let bit = 0; byte >> bit; bit++) if ((byte >> bit) & 1) numbers.push(index * 8 + bit);
  });
  return numbers;
}

export function hasBit(bytes: Uint8Array | undefined, number: number): boolean {
  return (((bytes?.[number >> 3] ?? 0) >> (number & 7)) & 1) === 1;
}

/** The union of some cases' blocks, which are packed by folder. */
export function unionOfBlocks(all: Record<string, string>[]): Record<string, string> {
  const union = new Map<string, number[]>();
  for (const [dir, packed] of all.flatMap((blocks) => Object.entries(blocks))) {
    const [bytes, more] = [union.get(dir) ?? [], Buffer.from(packed, 'base64')];
    for (let index = 0; index < more.length; index++) bytes[index] = (bytes[index] ?? 0) | (more[index] ?? 0);
    union.set(dir, bytes);
  }
  return Object.fromEntries([...union].map(([dir, bytes]) => [dir, Buffer.from(bytes).toString('base64')]));
}
