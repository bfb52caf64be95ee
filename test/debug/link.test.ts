import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { BIN } from '../support/cli.ts';
import { goTool } from '../support/go-tools.ts';
import { goModule, tempDir, testEnv } from '../support/repo.ts';
import { attach } from './dap.ts';

const SOURCE = 'package p\n\nimport "testing"\n\nfunc BenchmarkA(b *testing.B) {\n\tb.Log(b.N)\n}\n';

test.skipIf(process.platform === 'win32').each([
  ['an absolute path', (link) => `${link}/p/a_test.go`],
  ['a relative path', () => 'p/a_test.go'],
])(
  'a breakpoint binds behind a symbolic link, given %s, and Delve keeps its log to itself',
  async (_, fileIn) => {
    const link = path.join(tempDir(), 'link');
    fs.symlinkSync(goModule({ 'p/a_test.go': SOURCE }).root, link);
    const env = { ...testEnv, PWD: link, GOBIN: path.dirname(await goTool('dlv')) };
    const child = spawn(process.execPath, [BIN, 'at', `${fileIn(link)}:6`, '--debug'], { cwd: link, env });
    onTestFinished(() => child.kill());
    const [stderr, exit] = [text(child.stderr), once(child, 'exit')];
    const [listening] = await once(createInterface(child.stdout), 'line');

    const client = await attach(listening.replace('listening at ', ''));
    const source = { path: `${link}/p/a_test.go` };
    const { breakpoints } = await client.request('setBreakpoints', { source, breakpoints: [{ line: 6 }] });
    expect(breakpoints).toMatchObject([{ verified: true }]);
    const [{ reason }] = await Promise.all([client.event('stopped'), client.request('configurationDone')]);
    expect(reason).toBe('breakpoint');
    await client.request('disconnect');
    expect(await exit).toEqual([0, null]);
    expect(await stderr).not.toMatch(/stackTraceDepth|layer=dap/);
  },
  300_000,
);
