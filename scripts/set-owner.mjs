// Writes the GitHub user or organisation that owns the repository into every file that names it.
//
//     npm run set-owner -- NAME
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [owner = '', ...rest] = process.argv.slice(2);
if (!/^[a-z\d][a-z\d-]{0,38}$/i.test(owner) || rest.length > 0) {
  console.error('Give the name of one GitHub user or organisation, as in: npm run set-owner -- acme');
  process.exit(2);
}
const { repository } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const former = repository.url.split('/').at(-2);
// The repository is NAME/affected-tests, and the extension NAME.affected-tests. A folder of that name is neither.
const mention = new RegExp(`(?<=^|[\\s'"\`(=:]|\\.com/|/repos/)${former}(?=[/.]affected-tests(?![\\w-]))`, 'gm');

const candidates = execFileSync('git', ['grep', '-lzIF', former], { encoding: 'utf8' }).split('\0').filter(Boolean);
for (const file of candidates) {
  const text = fs.readFileSync(file, 'utf8');
  const changed = text.replace(mention, owner);
  if (changed === text) continue;
  fs.writeFileSync(file, changed);
  console.log(file);
}
