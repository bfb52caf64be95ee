import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const bin = fileURLToPath(new URL('../dist/bin.js', import.meta.url));

/** Lends `work` a temporary copy of examples/shop, committed on `main`. */
export async function withShop(work) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-demo-'));
  // Nothing may lead git back to this checkout, or make it sign or run hooks.
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'));
  const env = { ...Object.fromEntries(inherited), GIT_CONFIG_GLOBAL: path.join(cwd, 'none'), GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args) => execFileSync('git', args, { cwd, env, encoding: 'utf8' });
  const commit = () => {
    git('add', '-A');
    git('-c', 'user.name=demo', '-c', 'user.email=demo@example.com', 'commit', '-q', '-m', 'Demo');
  };
  const edit = (name, from, to) => {
    const file = path.join(cwd, name);
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(from, to));
  };
  try {
    fs.cpSync(fileURLToPath(new URL('../examples/shop', import.meta.url)), cwd, { recursive: true });
    git('init', '-q', '-b', 'main');
    commit();
    await work({ cwd, env, git, commit, edit });
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
}
