import { flatten, type Piece } from '../cases/fragments.ts';
import { type Case, type CaseTree, lineageOf, stepTo } from '../cases/tree.ts';
import type { CaseFinding } from '../model/findings.ts';
import type { Reason, Step } from '../model/selection.ts';
import { once } from '../support/collections.ts';
import { hashOf } from '../syntax/node.ts';

/** The outermost cases that are new, or are built from other code or values than before. */
export function editedCasesOf(tree: CaseTree, old: CaseTree): CaseFinding[] {
  const findings: CaseFinding[] = [];
  const byKey = once(() => new Map(tree.cases.map((found) => [found.key, found])));

  // The edit may have taken away the very write that an ancestor reads.
  const addFormerReader = (before: Case, what: string): void => {
    const writer = lineageOf(before).findLast((member) => member.parent && member.sharing().bound);
    const reader = writer?.parent && byKey().get(writer.parent.key);
    if (!reader) return;
    const text = `shared state with ${before.name}, which ${what}`;
    const chain = [{ text: `${before.name} ${what}` }, stepTo(reader)];
    findings.push({ key: reader.key, reason: { rule: 'shared-state', text, chain } });
  };
  const visit = (found: Case, before: Case | undefined): void => {
    if (!before || before.fingerprint() !== found.fingerprint()) {
      findings.push({ key: found.key, reason: editReason(found, before) });
      if (before) addFormerReader(before, 'changed');
      return;
    }
    if (found.children.length + before.children.length === 0) return;
    const former = new Map(before.children.map((inner) => [inner.key, inner]));
    const partners = found.children.map(({ key }) => former.get(key));
    const kept = new Set(partners);
    // The siblings that shared state with a removed case have another fingerprint now.
    for (const gone of before.children) if (!kept.has(gone)) addFormerReader(gone, 'was removed');
    for (const [index, inner] of found.children.entries()) visit(inner, partners[index]);
  };
  visit(tree.root, old.root.key === tree.root.key ? old.root : undefined);
  return findings;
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
