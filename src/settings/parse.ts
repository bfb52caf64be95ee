import type { Node } from 'jsonc-parser';
import { ToolError } from '../support/errors.ts';
import { count, isTrue, items, properties, text } from './shapes.ts';
import { Mistake, parseJson } from './syntax.ts';
import type { Settings } from './types.ts';

export const SETTINGS_FILE = '.affected-tests.json';

/** Reads the text of a settings file. A mistake is a ToolError that names its line. */
export function parseSettings(source: string): Settings {
  try {
    return readSettings(parseJson(source));
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const line = source.slice(0, error.offset).split(/\r\n?|\n/).length;
    throw new ToolError(`${SETTINGS_FILE}:${line}: ${error.message}`);
  }
}

function readSettings(tree: Node | undefined): Settings {
  const slot = { name: 'the settings', example: '{ "ignore": ["docs/**"] }' };
  const keys =
    tree &&
    properties(tree, slot, [
      'flags',
      'ignore',
      'always',
      'inputs',
      'strict',
      'record',
      'retries',
      'split',
      'allowUntested',
      '$schema',
    ]);
  const schema = keys?.get('$schema');
  if (schema) text(schema, { name: '"$schema"', example: '"./node_modules/affected-tests/schema.json"' });
  return {
    flags: strings(keys?.get('flags'), '"flags"', '"-race"'),
    ignore: strings(keys?.get('ignore'), '"ignore"', '"docs/**"'),
    always: items(keys?.get('always'), { name: '"always"', example: '["./e2e"]' }).map(readAlways),
    inputs: readInputs(keys?.get('inputs')),
    strict: isTrue(keys?.get('strict'), { name: '"strict"', example: '"strict": true' }),
    record: isTrue(keys?.get('record'), { name: '"record"', example: '"record": true' }),
    retries: count(keys?.get('retries'), { name: '"retries"', example: '"retries": 2' }),
    split: readSplit(keys?.get('split')),
    allowUntested: strings(keys?.get('allowUntested'), '"allowUntested"', '"cmd/**"'),
  };
}

function readSplit(node: Node | undefined): Settings['split'] {
  if (node?.type === 'array') return strings(node, '"split"', '"./api/..."');
  return isTrue(node, { name: '"split"', example: '"split": true, or "split": ["./api/..."]' });
}

function readAlways(node: Node): Settings['always'][number] {
  const slot = { name: 'an entry of "always"', example: '"./e2e" or { "package": "./e2e", "test": "TestSmoke" }' };
  if (node.type !== 'object') return { package: text(node, slot) };
  const keys = properties(node, slot, ['package', 'test']);
  const [packageNode, testNode] = [keys.get('package'), keys.get('test')];
  if (!packageNode) throw new Mistake(node, `${slot.name} has no "package". Write it like ${slot.example}.`);
  return {
    package: text(packageNode, { name: '"package"', example: '"./e2e"' }),
    ...(testNode && { test: text(testNode, { name: '"test"', example: '"TestSmoke"' }) }),
  };
}

function readInputs(node: Node | undefined): Settings['inputs'] {
  if (!node) return {};
  const slot = { name: '"inputs"', example: '{ "migrations/**": ["./store"] }' };
  const entries = [...properties(node, slot)].map(([glob, value]): [string, string[]] => {
    if (glob === '') throw new Mistake(value, `a glob in "inputs" is empty. Write it like ${slot.example}.`);
    const [name, example] = [`${JSON.stringify(glob)} in "inputs"`, '"./store"'];
    return [glob, value.type === 'string' ? [text(value, { name, example })] : strings(value, name, example)];
  });
  return Object.fromEntries(entries);
}

function strings(node: Node | undefined, name: string, example: string): string[] {
  const list = items(node, { name, example: `[${example}]` });
  return list.map((item) => text(item, { name: `an entry of ${name}`, example }));
}
