// Stands in for actions/cache/restore and /save, as their documentation describes them: a key is never overwritten, a
// prefix gives the newest entry, and an entry serves only the path that it was saved with. CACHE_STORE holds the entries.
import fs from 'node:fs';
import path from 'node:path';

const { CACHE_STORE: store, CACHE_PATH: given, CACHE_KEY: key, CACHE_RESTORE_KEYS: more = '' } = process.env;
const place = path.resolve(process.env.GITHUB_WORKSPACE, given);
const copy = (from, to) => fs.cpSync(from, to, { recursive: true, preserveTimestamps: true });

if (process.argv[2] === 'save') {
  const entry = path.join(store, key);
  fs.mkdirSync(entry);
  copy(place, path.join(entry, 'content'));
  fs.writeFileSync(path.join(entry, 'path'), given);
} else {
  const savedAt = (name) => fs.statSync(path.join(store, name, 'path')).mtimeMs;
  const entries = fs
    .readdirSync(store)
    .filter((name) => fs.readFileSync(path.join(store, name, 'path'), 'utf8') === given)
    .sort((a, b) => savedAt(b) - savedAt(a));
  const prefixes = [key, ...more.split('\n')].filter(Boolean);
  const found = prefixes.map((prefix) => entries.find((name) => name.startsWith(prefix))).find(Boolean);
  if (found) {
    copy(path.join(store, found, 'content'), place);
    fs.appendFileSync(process.env.GITHUB_OUTPUT, `cache-matched-key<<END\n${found}\nEND\n`);
  }
}
