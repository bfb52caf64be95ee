import type { Language, Tree } from 'web-tree-sitter';
import { memoize } from '../support/collections.ts';
import { wordSet } from '../support/text.ts';
import { makeNode, type Node } from './node.ts';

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

const namedTypes = memoize((language: Language) =>
  language.types.map((type, id) => (language.nodeTypeIsNamed(id) ? type : undefined)),
);

/** Copies a tree-sitter tree into plain nodes. Gives nothing past MAX_DEPTH. */
export function convert(tree: Tree, text: string, offset: number): Converted | undefined {
  const { fields } = tree.language;
  const types = namedTypes(tree.language);
  const cursor = tree.walk();
  const comments: Node[] = [];
  let tooDeep = false;

  const readChildren = (parent: Node, parentType: string, role: string | undefined, depth: number): void => {
    tooDeep ||= depth > MAX_DEPTH;
    if (tooDeep || !cursor.gotoFirstChild()) return;
    do {
      const type = types[cursor.nodeTypeId];
      if (type === undefined && !WITH_TOKENS.has(parentType)) continue;
      const own = role ?? fields[cursor.currentFieldId] ?? '';
      const field = RENAMED_FIELDS[parentType]?.[own] ?? own;
      if (type !== undefined && TRANSPARENT.has(type) && !(type === 'type_elem' && parentType === 'interface_type')) {
        readChildren(parent, type, field, depth + 1);
        continue;
      }
      const { startIndex, endIndex } = cursor;
      const isLeaf = type === undefined || LEAVES.has(type);
      const kind = type === undefined ? 'token' : (RENAMED[type] ?? type);
      const node = makeNode(kind, field, startIndex + offset, endIndex + offset);
      if (isLeaf) node.text = text.slice(startIndex, endIndex);
      else {
        readChildren(node, type, undefined, depth + 1);
        // An array that has been pushed to keeps room for 16 more.
        node.children = node.children.slice();
      }
      if (field === 'field') node.type = 'field_identifier';
      if (type === 'comment') comments.push(node);
      else if (node.text !== ',' && type !== 'empty_statement') parent.children.push(node);
    } while (cursor.gotoNextSibling());
    cursor.gotoParent();
  };

  const root = makeNode('source_file', '', offset, offset + text.length);
  readChildren(root, root.type, undefined, 0);
  cursor.delete();
  return tooDeep ? undefined : { root, comments };
}
