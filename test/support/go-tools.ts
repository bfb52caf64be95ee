import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

const TOOLS = {
  dlv: 'github.com/go-delve/delve/cmd/dlv@v1.27.2',
  gotestsum: 'gotest.tools/gotestsum@v1.13.0',
};
const CACHE = fileURLToPath(new URL('../../node_modules/.cache/go-tools', import.meta.url));

/** The absolute path of a pinned Go program, which is installed on first use. */
export async function goTool(name: keyof typeof TOOLS) {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  const installed = path.join(CACHE, `${name}-${TOOLS[name].split('@')[1]}`, file);
  if (fs.existsSync(installed)) return installed;
  // Each caller builds in a folder of its own and renames, so that nobody sees half a program.
  const scratch = path.join(CACHE, randomUUID());
  fs.mkdirSync(scratch, { recursive: true });
  try {
    await execa('go', ['install', TOOLS[name]], { cwd: scratch, env: { GOBIN: scratch, GOWORK: 'off' } });
    fs.mkdirSync(path.dirname(installed), { recursive: true });
    if (!fs.existsSync(installed)) fs.renameSync(path.join(scratch, file), installed);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
  return installed;
}
