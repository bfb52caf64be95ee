import { expect, test } from 'vitest';
import { Parser } from 'web-tree-sitter';
import { loadParser } from '../../src/syntax/parse.ts';

test('a parser whose memory is not ours is refused, and not taken to have found empty files', async () => {
  await Parser.init();
  await expect(loadParser()).rejects.toThrow("the parser's trees cannot be read");
});
