// How methods are called without being named. A library is searched for the same calls, so none needs to be listed.

/** With these methods, code calls methods that it does not name. */
export const FINDS_METHODS = ['MethodByName', 'NumMethod'];
/** So it does with these, in code that uses package reflect. Elsewhere they may be, say, a request's. */
export const MAY_FIND_METHODS = ['Method', 'Methods'];
/** They implement reflection and the run time, and call nothing of the user's by it. Any other package may. */
export const IMPLEMENTS_REFLECTION = /^(reflect|runtime|internal\/(abi|reflectlite))$/;

/** In these libraries only RUNS_SUITE looks for methods. In any other that uses reflection, every function may. */
export const SUITE_LIBRARY = /\/(testify\/suite|check(\.v1)?)$/;
export const RUNS_SUITE = /\/(testify\/suite\.Run|check(\.v1)?\.(Run|Suite))$/;
/** What a suite's runner finds by name, in any file. Its other hooks are methods of its interfaces. */
export const RUN_BY_SUITE = /^Test|^(SetUp|TearDown)(Suite|Test)$/;
