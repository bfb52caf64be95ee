import { expect, test } from 'vitest';
import { splitWords } from '../../src/action/words.ts';

const { raw } = String;

test.each([
  [raw`-coverprofile=D:\a\_temp\cover.out .\api\...`, [raw`-coverprofile=D:\a\_temp\cover.out`, raw`.\api\...`]],
  [raw`-exec "C:\Program Files\run.exe" -o 'C:\a b'`, ['-exec', raw`C:\Program Files\run.exe`, '-o', raw`C:\a b`]],
  [raw`-ldflags "-X \"a.b=c d\""`, ['-ldflags', '-X "a.b=c d"']],
  ['-race \\\n  -short', ['-race', '-short']],
])('%s is split alike on every system', (text, words) => {
  expect([splitWords(text, true), splitWords(text, false)]).toEqual([words, words]);
});

test('on Windows, a path may name a share or end with a backslash', () => {
  const words = [raw`-o=\\host\share\$x`, '-outputdir=C:\\out\\', '-pkgdir=C:\\pkg\\'];
  expect(splitWords(words.join(' '), true)).toEqual(words);
});

test('elsewhere, a backslash escapes what it does in a shell', () => {
  expect(splitWords(raw`-tags a\ b -run A\\d\$`, false)).toEqual(['-tags', 'a b', '-run', raw`A\d$`]);
});
