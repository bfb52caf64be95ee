import { flatten, type Piece } from '../cases/fragments.ts';
import { objectsOf } from '../cases/sharing.ts';
import { type Case, type CaseTree, lineageOf } from '../cases/tree.ts';
import type { Reason, Step } from '../model/selection.ts';
import { type Marks, stepTo } from '../select/marks.ts';
import { hashOf } from '../syntax/node.ts';

/** Marks the outermost cases that are new, or are built from other code or values than before. */
export function markEdited(tree: CaseTree, old: CaseTree, marks: Marks): void {
  const oldByKey = new Map(old.cases.map((found) => [found.key, found]));
  const byKey = new Map(tree.cases.map((found) => [found.key, found]));
  // The edit may have taken away the very write that an ancestor reads.
  const markFormerReader = (before: Case, what: string): void => {
    const writer = lineageOf(before).findLast((member) => member.parent && member.sharing().bound);
    const reader = byKey.get(writer?.parent?.key ?? '');
    if (reader) marks.add(reader, lost(reader, before, what));
  };

  const visit = (found: Case): void => {
    const before = oldByKey.get(found.key);
    if (!before || before.fingerprint() !== found.fingerprint()) {
      marks.add(found, editReason(found, before));
      if (before) markFormerReader(before, 'changed');
      return;
    }
    for (const gone of before.children.filter(({ key }) => !byKey.has(key))) {
      markFormerReader(gone, 'was removed');
      if (objectsOf(gone.sharing()).size === 0) continue;
      // Its own group has noticed. What it did to an object that its parent goes on to use cannot be seen.
      if (gone.literal) marks.add(found, lost(found, gone, 'was removed'));
      else marks.addPartners(found, lost(found, gone, 'was removed'));
    }
    found.children.forEach(visit);
  };
  visit(tree.root);
}

function lost(parent: Case, child: Case, what: string): Reason {
  const text = `shared state with ${child.name}, which ${what}`;
  return { rule: 'shared-state', text, chain: [{ text: `${child.name} ${what}` }, stepTo(parent)] };
}

function editReason(found: Case, before: Case | undefined): Reason {
  const title = found.spec?.text ?? found.name;
  const edited = (text: string, ...chain: Step[]): Reason => ({ rule: 'edited', text, chain });
  if (!before) return edited('is new', stepTo(found, `${title} was added`));

  const codeOf = (version: Case): Piece[] => [...flatten(version.fragments())].flatMap(({ pieces }) => pieces);
  const oldHashes = new Set(codeOf(before).map(({ hash }) => hash()));
  const changed = codeOf(found).find(({ hash }) => !oldHashes.has(hash()));
  if (changed?.node === found.source.node || hasEditedRow(found, before))
    return edited(found.literal ? 'was edited' : 'its row was edited', stepTo(found, `${title} changed`));
  if (!changed) return edited('has other neighbours or values than before', stepTo(found));
  const { file } = changed.decl;
  const place = { file: file.path, line: file.lines.lineAt(changed.node.start) };
  return edited(`${describe(changed)} was edited`, { text: `${describe(changed)} changed`, ...place }, stepTo(found));
}

/** A list inside a row is a piece of its own, but to the user it is still that row. */
function hasEditedRow({ literal, source }: Case, before: Case): boolean {
  const isRow = !literal && !/_(declaration|statement)$|^call_/.test(source.node.type);
  return isRow && hashOf(source.node) !== hashOf(before.source.node);
}

function describe({ claimed, decl, node }: Piece): string {
  if (!claimed) return decl.name;
  if (node.type === 'for_statement') return 'its loop';
  return node.type.endsWith('_statement') ? 'its body' : 'a row that it reads';
}
