// Outside names by which a test can tell that its code has counters. Any other name is taken not to show them.

/** Counters make functions too large to inline, so that more of their values go to the heap. */
export const COUNTS_ALLOCATIONS = /^(testing\.(AllocsPerRun|Benchmark)|runtime\.ReadMemStats|runtime\/metrics\.Read)$/;

/** They print frames differently where a call is inlined. `runtime.Caller` does not, and no line moves. */
export const PRINTS_STACK = /^(runtime\.Stack|runtime\/debug\.Stack)$/;

/** In the text of a file that may hold any of the above. */
export const TEXT_MAY_SEE_COUNTERS = /AllocsPerRun|\bBenchmark\(|\.Benchmark\b|ReadMemStats|runtime\/metrics|\bStack\b/;

/** In a string: the part of a frame that inlining alters, which is a closure's name or an offset. */
export const TEXT_SPELLS_FRAME = /["`][^"`\n]*(\.func\d|\+0x)/;

/** They overwrite a function's machine code, which a call that was inlined never runs. */
export const PATCHES_FUNCTIONS = /\/(gomonkey|mockey|monkey|supermonkey|go-mpatch|gohook|goom)(\/|$)/;
