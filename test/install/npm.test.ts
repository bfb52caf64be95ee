import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { blockIn, checkout, copyOfProject, expectMainJob, expectSchema, expectStatus, run } from './support.ts';

const CONSUMER = {
  'package.json': '{ "type": "module" }',
  'tsconfig.json': JSON.stringify({
    compilerOptions: { module: 'nodenext', strict: true, skipLibCheck: false, types: [] },
    files: ['main.ts'],
  }),
  'main.ts': `import { type Outcome, runAffected, ToolError } from 'affected-tests';

export async function selectedIn(cwd: string): Promise<string[]> {
  const outcome: Outcome = await runAffected({ cwd, since: 'main', dryRun: true });
  // @ts-expect-error: the types are real, not \`any\`.
  outcome.selection.packages[0]?.noSuchField;
  return outcome.selection.packages.map((pkg) => pkg.importPath);
}

export const refused = (cwd: string) => runAffected({ cwd, since: 'nowhere' }).catch((e) => e instanceof ToolError);
`,
};

/** Runs a line of the manual in `clone`, and tries the program that it installs. Gives the package's folder. */
function expectInstall(clone, line) {
  const prefix = folder(tempDir());
  const npm = { npm_config_prefix: prefix.root, npm_config_prefer_offline: 'true' };
  expectStatus(run('sh', ['-ec', line], { cwd: clone.root, env: npm }), 0);
  fs.rmSync(clone.root, { recursive: true });
  const env = { PATH: prefix.at('bin') + path.delimiter + testEnv.PATH };
  expectMainJob((args, cwd) => run(prefix.at('bin/affected-tests'), args, { cwd }));
  expectSchema(env);
  return folder(prefix.at('lib/node_modules/affected-tests'));
}

test('installed from its tarball, the program runs the main job and the API has working types', () => {
  const clone = copyOfProject();
  fs.symlinkSync(checkout.at('node_modules'), clone.at('node_modules'), 'junction');
  const installed = expectInstall(clone, blockIn('docs/install.md', 'npm pack'));
  const notices = installed.read('dist/THIRD-PARTY-NOTICES.txt');
  for (const name of ['yargs', 'execa', 'tree-sitter-go']) expect(notices).toMatch(new RegExp(`^${name} \\d`, 'm'));

  const consumer = folder(tempDir());
  consumer.write(CONSUMER);
  fs.cpSync(installed.root, consumer.at('node_modules/affected-tests'), { recursive: true });
  const repo = goRepo({ 'a.go': 'package m\n' });
  repo.write({ 'a_test.go': 'package m\n\nimport "testing"\n\nfunc TestNew(t *testing.T) {}\n' });
  const node = (...args) => expectStatus(run(process.execPath, args, { cwd: consumer.root }), 0);
  node(checkout.at('node_modules/typescript/bin/tsc'));
  const script = `const api = await import('./main.js'), cwd = process.argv[1];
    console.log(JSON.stringify([await api.selectedIn(cwd), await api.refused(cwd)]));`;
  expect(node('--input-type=module', '-e', script, repo.root).output).toBe('[["example.com/m"],true]\n');
});

test('installed from the git URL of a fresh clone, the program runs the main job', () => {
  const line = blockIn('README.md', 'git+file');
  expect(blockIn('docs/install.md', 'git+file')).toBe(line);
  const clone = copyOfProject();
  clone.init();
  clone.commit();
  expectInstall(clone, line);
});

test('the tarball holds neither the extension nor the executable', () => {
  const project = folder(tempDir());
  const { scripts: _, ...manifest } = JSON.parse(checkout.read('package.json'));
  project.write({
    'package.json': JSON.stringify(manifest),
    'dist/bin.js': '',
    'dist/affected-tests.vsix': '',
    'release/affected-tests': '',
  });
  const listed = expectStatus(run('npm', ['pack', '--dry-run', '--json'], { cwd: project.root }), 0).stdout;
  const [{ files }] = Object.values(JSON.parse(listed));
  expect(files.map((file) => file.path).sort()).toEqual(['dist/bin.js', 'package.json']);
});
