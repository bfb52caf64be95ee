import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { debugCase } from '../../src/debug/debug.ts';
import { goTool } from '../support/go-tools.ts';
import { goModule, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { planOf, selectedPackage, selectionOf, testFile } from '../support/selection.ts';
import { attach, connect } from './dap.ts';

const SUITE = `//go:build tagged

package m

import (
	"testing"

	"github.com/stretchr/testify/suite"
)

type Prices struct{ suite.Suite }

func TestPrices(t *testing.T) { suite.Run(t, new(Prices)) }

func (s *Prices) TestTotal() {
	for name, want := range map[string]int{"no items": 0, "one item": 1, "two items": 2} {
		s.Run(name, func() {
			s.GreaterOrEqual(want, 0, name)
		})
	}
}
`;
const BREAKPOINT = 18;

let env: NodeJS.ProcessEnv;
beforeAll(async () => {
  const PATH = `${path.dirname(await goTool('dlv'))}${path.delimiter}${process.env.PATH}`;
  env = { ...testEnv, PATH };
});

function start(planned, options = {}) {
  const stopper = new AbortController();
  const output = { text: '', write: (text) => (output.text += text) };
  let onListening: (address: string) => void;
  const listening = new Promise((resolve) => (onListening = resolve));
  const settings = { env, signal: stopper.signal, onListening, stdout: output, stderr: output, ...options };
  const ended = debugCase(planned, settings);
  onTestFinished(async () => {
    stopper.abort();
    await ended.catch(() => {});
  });
  return { ended, output, stopper, address: () => Promise.race([listening, ended.then(() => output.text)]) };
}

async function plainCase(body = 'func TestA(t *testing.T) {}', ...imports) {
  const { root } = goModule({ 'a_test.go': testFile(body, ...imports) });
  return { root, plan: await planOf(selectionOf([selectedPackage('.', ['TestA'])])) };
}

test("a client stops in a testify map table's loop and reads the chosen row's name", async () => {
  const repo = goRepo({ 'shop/prices_test.go': SUITE });
  repo.run('go', 'get', 'github.com/stretchr/testify/suite@v1.9.0');
  repo.commit();
  const selection = selectionOf([selectedPackage('shop', ['TestPrices/TestTotal/one_item'])]);
  const plan = await planOf(selection, ['-tags', 'other tagged', '-timeout=1ns']);
  const { address, ended, output } = start({ root: repo.root, plan });
  expect(await address()).toMatch(/^127\.0\.0\.1:\d+$/);
  (await connect(await address())).close();

  const client = await attach(await address());
  const source = { path: repo.at('shop/prices_test.go') };
  await client.request('setBreakpoints', { source, breakpoints: [{ line: BREAKPOINT }] });
  const [{ threadId }] = await Promise.all([client.event('stopped'), client.request('configurationDone')]);
  const [frame] = (await client.request('stackTrace', { threadId })).stackFrames;
  expect((await client.request('evaluate', { expression: 'name', frameId: frame.id })).result).toBe('"one item"');
  expect(repo.git('status', '--porcelain', '--ignored')).toBe('');

  await Promise.all([client.event('terminated'), client.request('continue', { threadId })]);
  await client.request('disconnect');
  expect(await ended).toBe(0);
  expect(output.text).toContain('--- PASS: TestPrices/TestTotal/one_item');
  expect(output.text).not.toMatch(/two_items|layer=dap/);
}, 300_000);

test('a port that is taken is refused, a free one is used, and an abort ends Delve', async () => {
  const planned = await plainCase();
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await expect(start(planned, { port }).ended).rejects.toThrow(`Port ${port} cannot be used`);
  await once(server.close(), 'close');

  const { address, ended, stopper } = start(planned, { port });
  expect(await address()).toBe(`127.0.0.1:${port}`);
  stopper.abort();
  await expect(ended).rejects.toMatchObject({ name: 'AbortError' });
  await expect(connect(`127.0.0.1:${port}`)).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

test("a test that does not build gives status 1 and the compiler's words", async () => {
  const { ended, output } = start(await plainCase('func TestA(t *testing.T) { missing() }'));
  expect([await ended, output.text]).toEqual([1, expect.stringContaining('undefined: missing')]);
});

test('without Delve, the error gives the install command', async () => {
  const { ended } = start(await plainCase(), { env: { PATH: tempDir(), HOME: tempDir(), AFFECTED_TESTS_PATH: '' } });
  await expect(ended).rejects.toThrow('go install github.com/go-delve/delve/cmd/dlv@latest');
});

test("the debugged test does not get git's local variables", async () => {
  const planned = await plainCase('func TestA(t *testing.T) { println("[" + os.Getenv("GIT_DIR") + "] seen") }', 'os');
  const { address, output } = start(planned, { env: { ...env, GIT_DIR: tempDir() } });
  const client = await attach(await address());
  await client.request('configurationDone', {});
  await vi.waitUntil(() => output.text.includes('seen'), { timeout: 60_000 });
  expect(output.text).toContain('[] seen');
});
