// Prints the path of the editor that the extension's tests drive. If there is none, it installs one from conda-forge.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const CODE_SERVER = 'code-server=4.114';

const prefix = fileURLToPath(new URL('../node_modules/.cache/code-server', import.meta.url));
const onPath = (name) => process.env.PATH.split(path.delimiter).map((dir) => path.join(dir, name));
const own = path.join(prefix, 'bin/code-server');
const found = [...onPath('code-server'), own].find(fs.existsSync);
if (!found) {
  if (!onPath('micromamba').some(fs.existsSync))
    throw new Error('Put code-server on PATH, or micromamba, which then installs it.');
  execFileSync('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', CODE_SERVER]);
}
console.log(found ?? own);
