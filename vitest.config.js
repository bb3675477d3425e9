import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Tests import the built package by its name, and Node itself loads it, as it does for users.
const shared = { server: { deps: { external: [/\/dist\//] } } };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.js'],
          exclude: ['test/system'],
          testTimeout: 60_000,
          // Each test has its own folder and port, so files can share a process and what it has imported.
          isolate: false,
          maxWorkers: availableParallelism(),
        },
      },
      {
        test: {
          ...shared,
          name: 'system',
          include: ['test/system/**/*.test.js'],
          testTimeout: 300_000,
          hookTimeout: 300_000,
          fileParallelism: false,
        },
      },
    ],
  },
});
