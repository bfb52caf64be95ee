import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { goTool } from '../support/go-tools.ts';
import { testEnv } from '../support/repo.ts';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** The .vsix of the Go extension, to run beside ours with its language server. `gopls` must be on PATH. */
const { GO_EXTENSION } = process.env;

const USER_SETTINGS = {
  ...(GO_EXTENSION && {
    'go.alternateTools': { go: onPath('go'), gopls: onPath('gopls') },
    'go.testExplorer.enable': false,
    'go.toolsManagement.checkForUpdates': 'off',
    'go.survey.prompt': false,
    'go.showWelcome': false,
    // The tests look for our lenses alone.
    'go.enableCodeLens': { runtest: false },
  }),
  'workbench.startupEditor': 'none',
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.tips.enabled': false,
  'workbench.tree.enableStickyScroll': false,
  'chat.disableAIFeatures': true,
  'extensions.ignoreRecommendations': true,
  'git.openRepositoryInParentFolders': 'never',
  'terminal.integrated.gpuAcceleration': 'off',
  'git.blame.statusBarItem.enabled': false,
  'remote.autoForwardPorts': false,
  'files.autoSave': 'off',
  'editor.minimap.enabled': false,
  'editor.stickyScroll.enabled': false,
  // The tests type whole lines.
  'editor.autoClosingBrackets': 'never',
  'editor.autoSurround': 'never',
  'editor.autoClosingQuotes': 'never',
  'editor.quickSuggestions': { other: false, comments: false, strings: false },
  'security.workspace.trust.enabled': false,
  'security.workspace.trust.startupPrompt': 'never',
};

export function onPath(...names) {
  const dirs = process.env.PATH.split(path.delimiter);
  return names.flatMap((name) => dirs.map((dir) => path.join(dir, name))).find(fs.existsSync);
}

function findCodeServer() {
  return execFileSync(process.execPath, ['scripts/code-server.mjs'], { cwd: PROJECT, encoding: 'utf8' }).trim();
}

/** Packages the extension, and serves an editor with nothing else installed, on loopback. */
export async function startServer(home) {
  execFileSync(process.execPath, ['scripts/package-vscode.mjs'], { cwd: PROJECT });
  const [program, dlv] = [findCodeServer(), await goTool('dlv')];
  const go = JSON.parse(execFileSync('go', ['env', '-json', 'GOROOT', 'GOCACHE', 'GOMODCACHE', 'GOENV']).toString());
  // Neither go nor dlv is on this PATH, as in an editor that was started from the desktop.
  const PATH = [path.dirname(program), path.dirname(onPath('git')), '/usr/bin', '/bin'].join(path.delimiter);
  const env = {
    ...testEnv,
    ...go,
    GOBIN: path.dirname(dlv),
    PATH,
    HOME: home,
    EXTENSIONS_GALLERY: '{}',
    EDITOR_TEST: home,
  };
  const own = [
    '--config',
    `${home}/config.yaml`,
    '--user-data-dir',
    `${home}/user`,
    '--extensions-dir',
    `${home}/extensions`,
  ];
  const configure = (settings) => {
    fs.mkdirSync(`${home}/user/User`, { recursive: true });
    fs.writeFileSync(`${home}/user/User/settings.json`, JSON.stringify({ ...USER_SETTINGS, ...settings }));
  };
  configure({});
  for (const file of [path.join(PROJECT, 'dist/affected-tests.vsix'), GO_EXTENSION].filter(Boolean))
    execFileSync(program, [...own, '--install-extension', file], { env });

  const address = `127.0.0.1:${await freePort()}`;
  const quiet = ['--disable-telemetry', '--disable-update-check', '--disable-proxy'];
  const server = spawn(program, [...own, '--bind-addr', address, '--auth', 'none', ...quiet], { env, stdio: 'ignore' });
  const isUp = () =>
    fetch(`http://${address}/healthz`).then(
      ({ ok }) => ok,
      () => false,
    );
  while (!(await isUp())) {
    if (server.exitCode !== null) throw new Error(`code-server ended with status ${server.exitCode}.`);
    await setTimeout(100);
  }

  const processes = () => processesWith(`EDITOR_TEST=${home}`);
  const stop = () => {
    for (const { pid } of processes()) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {}
    }
  };
  /** What the extension wrote to its output channel. */
  const log = () => {
    const files = fs
      .readdirSync(`${home}/user/logs`, { recursive: true })
      .filter((file) => file.endsWith('Affected Tests.log'));
    return files.map((file) => fs.readFileSync(`${home}/user/logs/${file}`, 'utf8')).join('');
  };
  return { log, url: `http://${address}`, configure, processes, stop };
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** All that the server started inherit this variable, even those that have left its process group. */
function processesWith(variable) {
  return fs.readdirSync('/proc').flatMap((name) => {
    try {
      const read = (file) => fs.readFileSync(`/proc/${name}/${file}`, 'utf8').split('\0');
      return /^\d+$/.test(name) && read('environ').includes(variable)
        ? { pid: Number(name), command: read('cmdline').join(' ') }
        : [];
    } catch {
      return [];
    }
  });
}
