// What a user has: a clone with a remote, an environment, the tool and Go.
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { truthIn } from './oracle.mjs';

const PATIENCE_MS = 150_000;
const LEFT_OUT = /^(GIT_|GITHUB_|FORCE_COLOR|NODE_EXTRA_CA_CERTS)/;

export class Desk {
  /** The values of the program's variables. */
  variables = {};
  #truths = new Map();
  /** Go caches no result that depends on a fresh file, so files are dated back. */
  #clock = Math.floor(Date.now() / 1000) - 86_400;

  constructor(bin, program) {
    this.bin = bin;
    this.dirs = [...new Set(program.hazards.map(({ dir }) => dir))];
    this.home = claimFolder();
    for (const name of fs.readdirSync(this.home))
      if (name !== 'cache') fs.rmSync(this.at(name), { recursive: true, force: true });
    this.root = this.at('clone');
    const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !LEFT_OUT.test(name)));
    const identity = ['AUTHOR', 'COMMITTER'].flatMap((role) => [
      [`GIT_${role}_NAME`, 'walk'],
      [`GIT_${role}_EMAIL`, 'walk@example.com'],
    ]);
    this.fixedEnv = {
      ...inherited,
      ...Object.fromEntries(identity),
      GIT_CONFIG_GLOBAL: '/dev/null',
      GIT_CONFIG_NOSYSTEM: '1',
      NO_COLOR: '1',
      AFFECTED_TESTS_CACHE: this.at('cache'),
      // It is in the key of Go's test cache, but not of its build cache. So no earlier walk answers for this one.
      GODEBUG: `walk=${randomUUID()}`,
      WALK_FLAKE: this.at('flake'),
      WALK_RUNS: this.at('runs'),
    };
    this.#installPrograms();
    fs.mkdirSync(this.root);
    this.git('init', '-q', '--template=');
    this.git('init', '-q', '--template=', '--bare', this.at('remote'));
    this.git('remote', 'add', 'origin', this.at('remote'));
    this.git('symbolic-ref', 'HEAD', 'refs/heads/topic');
  }

  at(name) {
    return path.join(this.home, name);
  }

  get env() {
    const tools = this.variables.PATH === 'with the tool' ? [this.at('tools')] : [];
    return { ...this.fixedEnv, ...this.variables, PATH: [this.at('bin'), ...tools, process.env.PATH].join(':') };
  }

  git(...args) {
    return execFileSync('git', args, { cwd: this.root, env: this.env, encoding: 'utf8', stdio: 'pipe' }).trim();
  }

  /** The text of each file, by its path. */
  read(root = this.root, folder = '') {
    const entries = fs.readdirSync(path.join(root, folder), { withFileTypes: true });
    const parts = entries.map((entry) => {
      const name = folder + entry.name;
      if (name === '.git') return {};
      return entry.isDirectory()
        ? this.read(root, `${name}/`)
        : { [name]: fs.readFileSync(path.join(root, name), 'utf8') };
    });
    return Object.assign({}, ...parts);
  }

  /** Makes a folder hold these files. Each is replaced in one step, and only if it differs. */
  write(files, root = this.root) {
    fs.mkdirSync(root, { recursive: true });
    const present = this.read(root);
    for (const name of Object.keys(present)) if (!(name in files)) fs.rmSync(path.join(root, name));
    for (const [name, text] of Object.entries(files)) {
      if (present[name] === text) continue;
      fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      fs.writeFileSync(this.at('draft'), text);
      fs.utimesSync(this.at('draft'), ++this.#clock, this.#clock);
      fs.renameSync(this.at('draft'), path.join(root, name));
    }
  }

  /** Some files, with what `go test` makes of them in the present environment. */
  version(files = this.read()) {
    const { env } = this;
    const key = JSON.stringify([Object.entries(files).sort(), this.variables]);
    const find = async () => {
      const cwd = this.at('copy');
      this.write(files, cwd);
      const quiet = { ...env, WALK_FLAKE: '', WALK_RUNS: os.devNull };
      const result = await start('go', ['test', '-count=1', '-json', './...'], { cwd, env: quiet }).ended;
      return { ...truthIn(result, this.dirs), files: this.read(cwd) };
    };
    const truth = () => {
      if (!this.#truths.has(key)) this.#truths.set(key, find());
      return this.#truths.get(key);
    };
    return { files, truth };
  }

  tool(args) {
    return start(process.execPath, [this.bin, ...args], { cwd: this.root, env: this.env });
  }

  /** With `meanwhile`, those files are saved as the hook starts `go test`. If `isUndone`, they last as long as that. */
  async push(branch, options, meanwhile) {
    const hook = `#!/bin/sh\nexec ${[process.execPath, this.bin].map(quote).join(' ')} hook run "$@" ${options.join(' ')}\n`;
    script(path.join(this.root, '.git/hooks/pre-push'), hook);
    const files = this.read();
    if (meanwhile) {
      script(this.at('save'), this.#saving(files, meanwhile.files));
      script(this.at('undo'), meanwhile.isUndone ? this.#saving(meanwhile.files, files) : '');
      fs.writeFileSync(this.at('armed'), '');
    }
    const args = ['push', '-q', 'origin', `HEAD:refs/heads/${branch}`];
    const result = await start('git', args, { cwd: this.root, env: this.env }).ended;
    const wasSaved = meanwhile !== undefined && !this.take('armed').existed;
    return { ...result, wasSaved, saved: wasSaved && !meanwhile.isUndone ? meanwhile.files : files };
  }

  /** Reads a file beside the clone, and removes it. */
  take(name) {
    const existed = fs.existsSync(this.at(name));
    const text = existed ? fs.readFileSync(this.at(name), 'utf8') : '';
    fs.rmSync(this.at(name), { force: true });
    return { existed, text };
  }

  #saving(from, to) {
    const lines = Object.keys({ ...from, ...to }).flatMap((name) => {
      const file = quote(path.join(this.root, name));
      if (from[name] === to[name]) return [];
      return name in to ? `mkdir -p "$(dirname ${file})"; printf %s ${quote(to[name])} > ${file}` : `rm -f ${file}`;
    });
    return `${lines.join('\n')}\n`;
  }

  #installPrograms() {
    const go = quote(execFileSync('sh', ['-c', 'command -v go'], { encoding: 'utf8' }).trim());
    const [armed, save, undo] = ['armed', 'save', 'undo'].map((name) => quote(this.at(name)));
    script(
      this.at('bin/go'),
      `#!/bin/sh
[ "$1" = test ] && [ -e ${armed} ] && rm ${armed} 2>/dev/null || exec ${go} "$@"
sh ${save}
${go} "$@"
status=$?
sh ${undo}
exit $status
`,
    );
    script(this.at('bin/walk-check'), '#!/bin/sh\nexec grep -q good ../migrations/1.sql\n');
    script(this.at('tools/walk-tool'), '#!/bin/sh\n');
  }
}

/** Starts a program. `until` gives what it has printed since the last call, up to a match or to its end. */
function start(program, args, options) {
  const child = spawn(program, args, {
    ...options,
    env: { ...options.env, PWD: options.cwd },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let [stdout, output, read, status] = ['', '', 0, undefined];
  let wake = () => {};
  const patience = setTimeout(() => child.kill(), PATIENCE_MS);
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      if (stream === child.stdout) stdout += text;
      output += text;
      wake();
    });
  }
  const ended = once(child, 'close').then(([code]) => {
    clearTimeout(patience);
    status = code ?? 128;
    wake();
    return { status, stdout, output };
  });
  const until = async (pattern) => {
    patience.refresh();
    while (status === undefined && !pattern.test(output.slice(read))) await new Promise((resolve) => (wake = resolve));
    const match = pattern.exec(output.slice(read));
    const text = output.slice(read, match ? read + match.index + match[0].length : undefined);
    read += text.length;
    return { output: text, status: match ? undefined : status };
  };
  const stop = () => {
    child.kill();
    return ended;
  };
  return { ended, until, stop };
}

let claimed;

/** The first folder that no other process walks in. With the same path each time, Go's build cache serves. */
function claimFolder() {
  for (let slot = 0; claimed === undefined; slot++) {
    const folder = path.join(fs.realpathSync(os.tmpdir()), `affected-tests-walk-${os.userInfo().uid}-${slot}`);
    const owner = `${folder}.pid`;
    try {
      if (fs.existsSync(owner) && !isRunning(Number(fs.readFileSync(owner, 'utf8')))) fs.rmSync(owner);
      fs.writeFileSync(owner, String(process.pid), { flag: 'wx' });
      fs.mkdirSync(folder, { recursive: true });
      claimed = folder;
    } catch (error) {
      if (error.code !== 'EEXIST' && error.code !== 'ENOENT') throw error;
    }
  }
  return claimed;
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

function script(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text, { mode: 0o755 });
}

function quote(word) {
  return `'${word.replaceAll("'", "'\\''")}'`;
}
