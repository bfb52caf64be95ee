import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** `npm test` leaves these to `npm run test:slow`. */
const SLOW = 'test/{action,hook,install,promise,scenarios,walk}/**/*.test.ts';

/** Vitest starts the largest files first. A file of scenarios has three lines, but is among the slowest. */
class ScenariosFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (moduleId.includes('/test/scenarios/') ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  plugins: [
    {
      name: 'go-as-text',
      transform: (text, id) => (id.endsWith('.go') ? `export default ${JSON.stringify(text)};` : undefined),
    },
  ],
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [SLOW] } },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
    ],
    globalSetup: 'test/support/build.ts',
    // The tests mostly wait for git and Go, so one worker more than there are cores keeps them all busy.
    maxWorkers: availableParallelism() + 1,
    sequence: { sequencer: ScenariosFirst },
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
