// Shows the main job on a temporary copy of examples/shop.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { bin, withShop } from './shop.mjs';

await withShop(({ cwd, env, git, commit, edit }) => {
  const change = (title, name, from, to) => {
    edit(name, from, to);
    const lines = git('diff', '-U0').match(/^[-+]\t.*/gm);
    console.log(`\n# ${title}, in ${name}:\n${lines.join('\n').replace(/\t+/g, ' ')}`);
  };
  const affectedTests = (args, expected) => {
    console.log(`\n$ affected-tests ${args.join(' ')}`);
    const { status } = spawnSync(process.execPath, [bin, ...args], { cwd, env, stdio: 'inherit' });
    if (status !== expected) throw new Error(`The demo expected status ${expected}, and got ${status}.`);
  };

  change(
    'Change one row of a table',
    'cart/cart_test.go',
    'mugs(2), Coupon: "WELCOME"}, 2200',
    'mugs(3), Coupon: "WELCOME"}, 3100',
  );
  affectedTests(['--since', 'main', '--junit', 'report.xml'], 0);
  console.log(`\n$ cat report.xml\n${fs.readFileSync(path.join(cwd, 'report.xml'), 'utf8').trimEnd()}`);
  fs.rmSync(path.join(cwd, 'report.xml'));
  commit();

  change('Now break a function on purpose', 'shipping/shipping.go', 'base = 1500', 'base = 150');
  affectedTests(['--since', 'main'], 1);
});
