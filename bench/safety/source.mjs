import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

// The CommonJS build is another instance than the tool's, which starts the parser in its own way.
const { Language, Parser } = createRequire(import.meta.url)('web-tree-sitter');

const TEST_NAME = /^(Test|Example|Fuzz)/;
const NOT_DATA = /(^|\/)(\.|go\.(mod|sum|work)|LICEN[CS]E|Makefile|README)|\.(go|md|sh)$/i;

/** A repository's files, parsed apart from the tool, so that a fault in the tool cannot hide an edit. */
export async function readSource(root) {
  await Parser.init();
  const grammar = createRequire(import.meta.url).resolve('tree-sitter-go/tree-sitter-go.wasm');
  const parser = new Parser().setLanguage(await Language.load(grammar));
  const names = execFileSync('git', ['ls-files', '-z'], { cwd: root, encoding: 'utf8' }).split('\0').filter(Boolean);
  const read = (name) => ({
    name,
    dir: path.posix.dirname(name),
    text: fs.readFileSync(path.join(root, name), 'utf8'),
  });

  const files = names
    .filter((name) => name.endsWith('.go') && !/(^|\/)(testdata|vendor)\//.test(name))
    .map(read)
    .map((file) => parsed(file, parser));
  const code = files.filter(({ name }) => !name.endsWith('_test.go'));
  const tests = files.filter(({ name }) => name.endsWith('_test.go'));
  const functions = (list) => sitesIn(list, 'function_declaration', 'method_declaration');
  const inTests = functions(tests).filter(({ node }) => !nameOf(node).startsWith('Benchmark'));
  return {
    files,
    code,
    tests,
    data: names.filter((name) => !NOT_DATA.test(name)).map(read),
    goMod: read('go.mod'),
    functions: functions(code).filter(({ node }) => nameOf(node) !== 'init'),
    inits: functions(files).filter(({ node }) => nameOf(node) === 'init'),
    testFunctions: inTests.filter(({ node }) => TEST_NAME.test(nameOf(node))),
    helpers: inTests.filter(({ node }) => !TEST_NAME.test(nameOf(node))),
  };
}

function parsed(file, parser) {
  const node = parser.parse(file.text).rootNode;
  const clause = node.namedChildren.find(({ type }) => type === 'package_clause');
  return { ...file, node, clause, packageName: clause?.lastNamedChild.text };
}

export function nameOf(node) {
  return node.childForFieldName('name').text;
}

/** A site is a node with its file. */
export function sitesIn(files, ...types) {
  return within(
    files.map((file) => ({ file, node: file.node })),
    ...types,
  );
}

export function within(sites, ...types) {
  return sites.flatMap(({ file, node }) => node.descendantsOfType(types).map((found) => ({ file, node: found })));
}

export function topLevel(files, type) {
  return sitesIn(files, type).filter(({ node }) => node.parent.type === 'source_file');
}

/** An edit is `{ where, files }`: the new text of each file that it touches, or `null` for one that it removes. */
export function splice(file, from, to, text) {
  const line = file.text.slice(0, from).split('\n').length;
  return {
    where: `${file.name}:${line}`,
    files: { [file.name]: file.text.slice(0, from) + text + file.text.slice(to) },
  };
}

export const replace = ({ file, node }, text) => splice(file, node.startIndex, node.endIndex, text);
export const append = (file, text) => splice(file, file.text.length, file.text.length, `\n${text}\n`);
export const write = (name, text) => ({ where: name, files: { [name]: text } });

export function swap(file, first, second) {
  const between = file.text.slice(first.endIndex, second.startIndex);
  return splice(file, first.startIndex, second.endIndex, second.text + between + first.text);
}

/** The next sibling, if it is of the same type. */
export function twinOf(node) {
  return node.nextNamedSibling?.type === node.type ? node.nextNamedSibling : undefined;
}
