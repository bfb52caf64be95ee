// Draws docs/watch.svg from a real run of watch mode, on a temporary copy of examples/shop.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bin, withShop } from './shop.mjs';

const COLOURS = { 31: '#ff7b72', 32: '#56d364', 33: '#e3b341', 36: '#79c0ff' };
const [PLAIN, DIM] = ['#e6edf3', '#9198a1'];
const [CHARACTER, LINE, MARGIN] = [7.9, 19, 18];

await withShop(async ({ cwd, env, edit }) => {
  const child = spawn(process.execPath, [bin, '--watch'], { cwd, env: { ...env, FORCE_COLOR: '1', NO_COLOR: '' } });
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    printed += text;
  });
  const runs = async (count) => {
    while (printed.split('Watching for changes').length <= count) await once(child.stdout, 'data');
  };
  await runs(1);
  edit('cart/cart_test.go', 'mugs(2), Coupon: "WELCOME"}, 2200', 'mugs(3), Coupon: "WELCOME"}, 2200');
  await runs(2);
  edit('cart/cart_test.go', 'mugs(3), Coupon: "WELCOME"}, 2200', 'mugs(3), Coupon: "WELCOME"}, 3100');
  await runs(3);
  child.kill();
  await once(child, 'exit');
  const lines = ['\x1b[2m$\x1b[22m affected-tests --watch', ...printed.trimEnd().split('\n')];
  fs.writeFileSync(fileURLToPath(new URL('../docs/watch.svg', import.meta.url)), pictureOf(lines));
});

function pictureOf(lines) {
  const rows = lines.map(piecesOf);
  const columns = Math.max(...rows.map((pieces) => pieces.map(({ text }) => text).join('').length));
  const [width, height] = [Math.ceil(columns * CHARACTER) + 2 * MARGIN, rows.length * LINE + 2 * MARGIN];
  const span = ({ text, fill, isBold }) =>
    `<tspan fill="${fill}"${isBold ? ' font-weight="bold"' : ''}>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</tspan>`;
  const row = (pieces, index) =>
    `<text x="${MARGIN}" y="${MARGIN + index * LINE + 14}" xml:space="preserve">${pieces.map(span).join('')}</text>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="13">`,
    '<title>Watch mode runs one row when it is saved, shows its failure, and runs it again once it is fixed</title>',
    `<rect width="${width}" height="${height}" rx="6" fill="#0d1117"/>`,
    ...rows.map(row),
    '</svg>\n',
  ].join('\n');
}

/** Cuts a line at its colour codes. The badge of a failure, which has a background, is drawn in red. */
function piecesOf(line) {
  const [first, ...rest] = line.split('\x1b[');
  const pieces = [{ text: first, fill: PLAIN }];
  let [colour, weight] = [undefined, 22];
  for (const piece of rest) {
    const code = Number.parseInt(piece, 10);
    if (code in COLOURS || code === 39) colour = COLOURS[code];
    if (code === 41) colour = COLOURS[31];
    if ([1, 2, 22].includes(code)) weight = code;
    pieces.push({
      text: piece.replace(/^\d+m/, ''),
      fill: colour ?? (weight === 2 ? DIM : PLAIN),
      isBold: weight === 1,
    });
  }
  return pieces.filter(({ text }) => text !== '');
}
