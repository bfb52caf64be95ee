// The outside names that the evaluator of tests knows. Frameworks are in frameworks.ts.

/** Folders that exist to serve tests. Code in any other is followed less often, and counts as a whole. */
export const SUPPORT_FOLDER: RegExp = /(^|\/)(test(s|ing|utils?|data|cases?|helpers?|support)?|fixtures?|cases)$/;

/** Imports that show a file to serve tests. Any other shows nothing. */
export const SUPPORT_IMPORT: RegExp = /^testing$|\/testify\/suite$/;

/** By their names, they take the `t` only to report to it, as the constructors of mocks do. Any other may make subtests. */
export const MAKES_NO_SUBTESTS: RegExp = /(^|\.)(New|Assert|Verify|Expect|Require|Must|Test$)\w*$/;

/** Words that show a loop to make cases. A long loop without one is walked once, for all its passes. */
export const HINTS_AT_CASES: RegExp = /^(Run|t|It|Entry)$/;

/** In the text of a function: it makes subtests, or starts a framework. One without makes cases only through others. */
export const MAKES_CASES: RegExp = /\.\s*Run\b(?!\(\))|\bRun[[(](?!\))|\b(RunSpecs|TestingT)\(/;

/** A `range` over their result is one over their argument. Any other iterator has unknown passes. */
export const ITERATES_OVER_ARGUMENT: RegExp = /^(slices|maps)\.All$/;

/** The methods through which `fmt` lets a value print itself. It calls no other. */
export const PRINTING_METHOD: RegExp = /^(String|Error|Format|GoString)$/;

/** Their result holds the known pieces of their arguments. Nothing is known of another function's result. */
export const BUILDS_PATH: RegExp = /^path(\/filepath)?\.(Join|Clean|FromSlash|ToSlash|Abs)$/;

/** The predeclared types whose values are worked out. A value of any other is unknown. */
export const BASIC_TYPE: RegExp = /^(string|bool|u?int(8|16|32|64)?|uintptr|byte|rune|float(32|64)|any|error)$/;

/** Types in which a result could wrap around before a double loses count. The others have 64 bits. */
export const NARROW_INTEGER: RegExp = /^(u?int(8|16|32)|byte|rune)$/;

/** The one type of a library whose `String` is worked out. The text of any other is unknown. */
export const DURATION_TYPE = 'time.Duration';

/** The constants of type `time.Duration`. An unlisted constant has an unknown value. */
export const NANOSECONDS: Record<string, number> = {
  'time.Nanosecond': 1,
  'time.Microsecond': 1e3,
  'time.Millisecond': 1e6,
  'time.Second': 1e9,
  'time.Minute': 60e9,
  'time.Hour': 3600e9,
};

/** The standard library's string constants. An unlisted constant has an unknown value. */
export function textConstant(name: string, target: { goos: string; goarch: string }): string | undefined {
  if (name === 'runtime.GOOS') return target.goos;
  if (name === 'runtime.GOARCH') return target.goarch;
  return /^net\/http\.Method(\w+)$/.exec(name)?.[1]?.toUpperCase();
}
