import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/editor/*.editor.ts'],
    // Each step starts from what the last one left on the screen.
    bail: 1,
    reporters: 'verbose',
    testTimeout: 180_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
