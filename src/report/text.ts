/** Colours and cursor moves (CSI), and titles and links (OSC). Each part is bounded, so hostile text stays cheap. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const ESCAPE_SEQUENCE = /\x1b\[[0-?]{0,99}[ -/]{0,9}[@-~]|\x1b\][^\x07\x1b\n]{0,2048}(?:\x07|\x1b\\)/g;

/** Well-formed text without terminal escape sequences. */
export function withoutEscapes(text: string): string {
  return text.toWellFormed().replace(ESCAPE_SEQUENCE, '');
}

/** Output that cannot move the cursor or reorder the screen. It keeps its lines and tabs. */
export function printableOutput(output: string): string {
  return withoutEscapes(output)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\n\t]+/g, printable);
}

/** One line, with each control character spelled out. */
export function printable(text: string): string {
  return text.replace(/[^ -~\xa0-\u2027\u202f-\u2065\u206a-\uffff]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

/** As in `12ms`, `3.4s` and `2m 05s`. */
export function duration(seconds: number): string {
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)}ms`;
  if (seconds < 59.95) return `${seconds.toFixed(1)}s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}m ${String(whole % 60).padStart(2, '0')}s`;
}
