import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Tests run the compiled package as Node loads it, with its own threads and module loading.
    server: { deps: { external: [/\/dist\//] } },
  },
});
