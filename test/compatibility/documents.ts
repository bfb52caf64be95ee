const BREAK_ROW = ['price/price_test.go', '{"two", 2, 4}', '{"two", 2, 5}'];

/** For each document in a release's `json` folder: the edits of its `module`, and the arguments that printed it. */
export const DOCUMENTS = {
  'dry-run': {
    edits: [BREAK_ROW, ['tool/main.go', '(1)', '(2)']],
    args: ['--since', 'main', '--dry-run', '--json'],
    status: 0,
  },
  'failed-case': { edits: [BREAK_ROW], args: ['--since', 'main', '--json', '--', '-count=1'], status: 1 },
  'failed-build': { edits: [['price/price.go', 'n / 2', 'm / 2']], args: ['--since', 'main', '--json'], status: 1 },
  list: { edits: [], args: ['list', '--json'], status: 0 },
  at: { edits: [], args: ['at', 'price/price_test.go:10', '--json', '--', '-count=1'], status: 0 },
  audit: {
    // The settings hide the edit, so the audit has a miss to report.
    settings: { ignore: ['price/**'] },
    edits: [BREAK_ROW],
    args: ['audit', '--since', 'main', '--json'],
    status: 1,
  },
};
