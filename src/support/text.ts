import { hash } from 'node:crypto';

/** A short name for a content. */
export function digest(content: string): string {
  return hash('sha1', content, 'base64url').slice(0, 14);
}

/** Escapes text for a regular expression of Go or JavaScript. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** "a", "a and b", "a, b and 3 more". */
export function listed(items: string[], most = 3): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : (shown[0] ?? '');
}

/** As in `1 case` and `1,200 cases`. */
export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Thousands set apart without Intl, which is slow to start. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** The words of a text, for a long list of names. */
export function wordSet(text: string): Set<string> {
  return new Set(text.split(/\s+/));
}
