const RECORD = 'the command Affected Tests: Record All Tests';

/** The advice of the shared code names flags and commands of the command line. */
const REWORDINGS: [RegExp, string][] = [
  [/(as in|use) --since (\S+?)\.$/, '$1 "affectedTests.since": "$2" in the settings.'],
  [/`affected-tests list` shows its cases\.$/, 'Refresh the Testing view.'],
  [/`affected-tests record` can,/, 'The command Affected Tests: Record All Tests can,'],
  [/^Run (with --record|`affected-tests record` with the same flags) once/, `Run ${RECORD} once`],
  [/--split (would run its tests in several processes\.)$/, '"split": true in .affected-tests.json $1'],
  [/Give --recording a file in a writable folder\.$/, 'Make its folder writable.'],
  [/(it runs no test)\. Use (--dry-run|`affected-tests list`)\.$/, '$1. Remove it from the setting go.testFlags.'],
  [/, or use --dry-run\.$/, '.'],
];

/** A message whose remedy can be followed in the editor. */
export function inEditorWords(message: string): string {
  return REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), message);
}
