import type { Language, Tree } from 'web-tree-sitter';
import { memoize } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import { wordSet } from '../support/text.ts';
import { makeNode, type Node } from './node.ts';
import { Subtrees } from './subtrees.ts';

/** Everything downstream recurses over the tree. */
export const MAX_DEPTH = 600;

export interface Converted {
  root: Node;
  comments: Node[];
}

/** Wrappers whose children take their place and their role. */
const TRANSPARENT = wordSet(
  'expression_list statement_list argument_list literal_element parenthesized_expression parenthesized_type ' +
    'var_spec_list import_spec_list field_declaration_list type_arguments type_elem',
);
const LEAVES = wordSet(
  'identifier type_identifier field_identifier package_identifier label_name blank_identifier dot comment nil iota ' +
    'true false int_literal float_literal imaginary_literal rune_literal interpreted_string_literal raw_string_literal',
);
/** Nodes in which a keyword or an operator tells two meanings apart. */
const WITH_TOKENS = wordSet(
  'binary_expression unary_expression assignment_statement channel_type range_clause receive_statement field_declaration',
);
const RENAMED: Record<string, string> = {
  type_identifier: 'identifier',
  package_identifier: 'identifier',
  nil: 'identifier',
  true: 'identifier',
  false: 'identifier',
  iota: 'identifier',
  qualified_type: 'selector_expression',
  type_conversion_expression: 'call_expression',
  generic_type: 'index_expression',
  type_instantiation_expression: 'index_expression',
};
const RENAMED_FIELDS: Record<string, Record<string, string>> = {
  qualified_type: { package: 'operand', name: 'field' },
  type_conversion_expression: { type: 'function', operand: 'arguments' },
  generic_type: { type: 'operand', type_arguments: 'index' },
  type_instantiation_expression: { type: 'operand', '': 'index' },
};

/** How the nodes of one of the grammar's types are copied. */
interface Kind {
  type: string;
  isTransparent: boolean;
  isLeaf: boolean;
  isInterface: boolean;
  hasTokens: boolean;
  roles: Record<string, string> | undefined;
}

const TOKEN: Kind = { ...kindOf('token'), isLeaf: true };

const kindsIn = memoize((language: Language) =>
  language.types.map((type, id) => (language.nodeTypeIsNamed(id) ? kindOf(type) : TOKEN)),
);

function kindOf(type: string): Kind {
  return {
    type: RENAMED[type] ?? interned(type),
    isTransparent: TRANSPARENT.has(type),
    isLeaf: LEAVES.has(type),
    isInterface: type === 'interface_type',
    hasTokens: WITH_TOKENS.has(type),
    roles: RENAMED_FIELDS[type],
  };
}

const fieldsIn = memoize((language: Language) => language.fields.map((field) => interned(field ?? '')));

/** V8 compares a property's name by its address, and a string that was made at run time by its characters. */
function interned(text: string): string {
  return Object.keys({ [text]: 0 })[0] ?? text;
}

/** Copies a tree-sitter tree into plain nodes. Gives nothing past MAX_DEPTH. */
export function convertTree(tree: Tree, text: string, offset: number): Converted | undefined {
  const [fields, kinds] = [fieldsIn(tree.language), kindsIn(tree.language)];
  const subtrees = new Subtrees(tree);
  const comments: Node[] = [];
  let tooDeep = false;
  /** The children so far of each node that is being read. */
  const pending: Node[] = [];

  const readChildren = (
    parent: number,
    from: number,
    { isInterface, hasTokens, roles }: Kind,
    role: string | undefined,
    depth: number,
  ): void => {
    tooDeep ||= depth > MAX_DEPTH;
    if (tooDeep) return;
    checkpoint();
    subtrees.eachChild(parent, from, (type, fieldId, start, end, subtree) => {
      const kind = kinds[type] ?? TOKEN;
      if (kind === TOKEN && !hasTokens) return;
      const own = role ?? fields[fieldId] ?? '';
      const field = roles?.[own] ?? own;
      if (kind.isTransparent && !(isInterface && kind.type === 'type_elem')) {
        readChildren(subtree, start, kind, field, depth + 1);
        return;
      }
      const node = makeNode(field === 'field' ? 'field_identifier' : kind.type, field, start + offset, end + offset);
      if (kind.isLeaf) node.text = text.slice(start, end);
      else {
        const first = pending.length;
        readChildren(subtree, start, kind, undefined, depth + 1);
        if (pending.length > first) node.children = pending.splice(first);
      }
      if (kind.type === 'comment') comments.push(node);
      else if (node.text !== ',' && kind.type !== 'empty_statement') pending.push(node);
    });
  };

  readChildren(subtrees.root, subtrees.rootStart, kindOf('source_file'), undefined, 0);
  const root = makeNode('source_file', '', offset, offset + text.length);
  root.children = pending;
  return tooDeep ? undefined : { root, comments };
}
