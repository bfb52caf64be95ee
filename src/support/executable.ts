/** Reads a file that the single executable holds. */
export type Embedded = (name: string) => Buffer;

/** An argument of the function that scripts/main-bundle.mjs wraps the program in. */
declare const __embedded__: Embedded | undefined;

/** Absent unless the program runs as the single executable, where `process.execPath` is the tool and not Node. */
export const embedded: Embedded | undefined = typeof __embedded__ === 'function' ? __embedded__ : undefined;
