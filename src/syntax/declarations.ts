import { digest } from '../support/text.ts';
import type { Lines } from './lines.ts';
import {
  baseType,
  calleeName,
  child,
  childrenIn,
  hashOf,
  type Node,
  operatorOf,
  parametersIn,
  resultsOf,
  walk,
} from './node.ts';
import { type Uses, usesOf } from './uses.ts';

/** One name at package level. */
export interface DeclFacts extends Uses {
  kind: 'func' | 'method' | 'type' | 'var' | 'const';
  name: string;
  /** For a method, its type's name. */
  receiver?: string;
  /** For an alias, the name that it stands for. */
  aliasOf?: string;
  line: number;
  /** The offsets of the top-level declaration that holds it, and the index of its spec in a group. */
  start: number;
  end: number;
  spec?: number;
  /** Names its code, without comments or layout. */
  hash: string;
  /** For a function, names all but its body, and lists the names in that part. */
  signature?: string;
  signatureNames?: string[];
  /** For a method, how many parameters and results it has, as `2/1`. A generic one meets no interface: `2/1 generic`. */
  arity?: string;
  /** It ends in `...any`, so vet may take it for a printf wrapper. */
  printfLike?: boolean;
  /** An example with an output comment, which `go test` runs. */
  hasOutput?: boolean;
  /** It is called from C, or linked to under another name. */
  foreign?: boolean;
  /** It has no body in Go. */
  bodiless?: boolean;
  /** The patterns of `//go:embed`. */
  embeds?: string[];
  /** For a variable, the callees that its initialiser runs. `?` is one without a name; `!` is a step that may panic. */
  initialiser?: string[];
  /** For a variable, the literal that it starts with; `0` for any zero value. */
  initial?: string;
}

/** A comment that changes what a declaration means. */
export const DIRECTIVE = /\/\/(go:(?!generate|build|fix)|export |line )/;

type DeclarationSpan = Pick<DeclFacts, 'start' | 'end' | 'spec' | 'line'>;

export function declarationsOf(declarations: Node[], comments: Node[], lines: Lines): DeclFacts[] {
  const directives = comments.filter(({ text }) => text.search(DIRECTIVE) === 0);
  const linked = new Set(directives.map(({ text }) => /^\/\/(?:export|go:linkname) (\S+)/.exec(text)?.[1]));
  let taken = 0;
  const directivesUpTo = (node: Node): string[] => {
    const from = taken;
    while ((directives[taken]?.start ?? Infinity) < node.end) taken++;
    return directives.slice(from, taken).map(({ text }) => text.trimEnd());
  };

  return declarations.flatMap((declaration) => {
    const { start, end } = declaration;
    let repeated: Node | undefined;
    const specs = child(declaration, 'name') ? [declaration] : declaration.children;
    return specs.flatMap((node, index): DeclFacts[] => {
      const place = { start, end, spec: node === declaration ? undefined : index, line: lines.lineAt(node.start) };
      if (child(node, 'value')) repeated = node;
      const own = directivesUpTo(node);
      const decls =
        node === declaration ? [functionFacts(node, place, comments, lines)] : specFacts(node, repeated, place);
      const embeds = own.flatMap(embedPatterns);
      return decls.map((decl) => ({
        ...decl,
        hash: own.length > 0 ? digest(decl.hash + own.join('\n')) : decl.hash,
        embeds: embeds.length > 0 ? embeds : undefined,
        foreign: linked.has(decl.name) || undefined,
      }));
    });
  });
}

function functionFacts(node: Node, place: DeclarationSpan, comments: Node[], lines: Lines): DeclFacts {
  const name = child(node, 'name')?.text ?? '';
  const generic = child(node, 'type_parameters') ? ' generic' : '';
  const body = child(node, 'body');
  const receiver = baseType(parametersIn(child(node, 'receiver'))[0]?.type)?.text;
  const last = parametersIn(child(node, 'parameters')).at(-1);
  const output = name.startsWith('Example') && body ? outputComment(body, comments, lines) : undefined;
  return {
    kind: receiver === undefined ? 'func' : 'method',
    name,
    receiver,
    ...place,
    hash: output === undefined ? hashOf(node) : digest(hashOf(node) + output),
    signature: hashOf(node, (inner) => inner === body),
    signatureNames: usesOf([node], (inner) => inner === body).names,
    arity: receiver && `${parametersIn(child(node, 'parameters')).length}/${resultsOf(node).length}${generic}`,
    printfLike: (last?.variadic && (last.type?.text === 'any' || last.type?.type === 'interface_type')) || undefined,
    hasOutput: output !== undefined || undefined,
    bodiless: !body || undefined,
    ...usesOf([node]),
  };
}

/** A constant without a value repeats the last one that has it, with its own `iota`. */
function specFacts(node: Node, repeated: Node | undefined, place: DeclarationSpan): DeclFacts[] {
  const kind = node.type === 'const_spec' ? 'const' : node.type === 'var_spec' ? 'var' : 'type';
  const source = kind === 'const' ? (repeated ?? node) : node;
  const uses = usesOf([source]);
  const code = hashOf(source, (inner) => inner.type === 'declared_name');
  const values = childrenIn(source, 'value');
  return childrenIn(node, 'name').map(({ text: name }, index) => ({
    kind,
    name,
    aliasOf: node.type === 'type_alias' ? baseType(child(node, 'type'))?.text || undefined : undefined,
    ...place,
    hash: digest(`${kind} ${code} ${index} ${uses.names.includes('iota') ? place.spec : ''}`),
    ...uses,
    ...(kind === 'var' && { initialiser: stepsOf(values), initial: literalOf(values[index]) }),
  }));
}

/** Spells every zero value alike. */
function normalLiteral(text: string): string {
  return ['false', 'nil', '""', '``'].includes(text) ? '0' : text;
}

function literalOf(value: Node | undefined): string | undefined {
  return value === undefined ? '0' : value.children.length === 0 ? normalLiteral(value.text) : undefined;
}

function stepsOf(values: Node[]): string[] | undefined {
  const steps = new Set<string>();
  for (const value of values) {
    walk(value, (node) => {
      if (node.type === 'call_expression') {
        const callee = child(node, 'function');
        // (*T)(nil) and []byte("x") are conversions.
        const converts = callee?.type === 'unary_expression' || callee?.type.endsWith('_type');
        if (!converts) steps.add(calleeName(callee) ?? '?');
      } else if (/^(index|slice|type_assertion|selector)_expression$/.test(node.type)) {
        if (child(node, 'operand')?.importPath === undefined) steps.add('!');
      } else if (['/', '%', '<<', '>>', '<-'].includes(operatorOf(node) ?? '')) steps.add('!');
      else if (node.type === 'unary_expression' && operatorOf(node) === '*' && node.field !== 'function')
        steps.add('!');
      return node.type !== 'func_literal';
    });
  }
  return steps.size > 0 ? [...steps] : undefined;
}

/** Go takes an example's output from the last group of comments in its body. */
function outputComment(body: Node, comments: Node[], lines: Lines): string | undefined {
  const inside = comments.filter(({ start }) => start > body.start && start < body.end);
  const first = inside.findLastIndex(
    (comment, index) =>
      index === 0 || !/^[ \t]*\n?[ \t]*$/.test(lines.text.slice(inside[index - 1]?.end, comment.start)),
  );
  // A comment at the end of a line of code is a group of its own.
  const trailsCode = /\S/.test(lines.text.slice(0, inside[first]?.start).split('\n').at(-1) ?? '');
  const group = inside.slice(trailsCode && first < inside.length - 1 ? first + 1 : first);
  const text = group.map((comment) => comment.text.replace(/^\/[/*] ?|\*\/$/g, '').trimEnd()).join('\n');
  return /^\s*(unordered )?output:/i.test(text) ? text : undefined;
}

function embedPatterns(directive: string): string[] {
  const words = /^\/\/go:embed\s/.test(directive) ? (directive.match(/"(?:[^"\\]|\\.)*"|`[^`]*`|\S+/g) ?? []) : [];
  return words.slice(1).map((word) => word.replace(/^["`]|["`]$/g, '').replace(/^all:/, ''));
}
