/** The oldest releases that work. scripts/versions.mjs tries them, and docs/install.md says what older ones lack. */
export const OLDEST = { Go: '1.18', git: '2.19', 'Node.js': '20.12' };

const REMEDIES = {
  Go: 'Install a newer one from https://go.dev/dl.',
  git: 'Install a newer one from https://git-scm.com.',
  'Node.js': 'Install a newer one, or use the affected-tests executable, which needs none.',
};

/** What to tell the user if `version`, such as `go1.17.8`, is too old. One that we cannot read counts as new. */
export function tooOld(program: keyof typeof OLDEST, version: string): string | undefined {
  const found = /(\d+)\.(\d+)(\.\d+)?/.exec(version);
  if (!found) return undefined;
  // Node 21 got `crypto.hash` at about the same time as Node 20.
  const oldest = program === 'Node.js' && found[1] === '21' ? '21.7' : OLDEST[program];
  const [major = 0, minor = 0] = oldest.split('.').map(Number);
  if ((Number(found[1]) - major || Number(found[2]) - minor) >= 0) return undefined;
  return `${program} ${found[0]} is too old: ${oldest} or later is needed. ${REMEDIES[program]}`;
}
