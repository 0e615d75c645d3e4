import { defineConfig } from 'vitest/config';

const BROWSER_TESTS = 'test/**/*.browser.test.js';
const PROMTOOL_TESTS = 'test/**/*.promtool.test.js';
const WORDPRESS_TESTS = 'test/**/*.wordpress.test.js';

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 30_000, interval: 20 } },
    // Tests run the compiled package as Node loads it, with its own threads and module loading.
    server: { deps: { external: [/\/dist\//, /\/bundle\//] } },
    projects: [
      {
        extends: true,
        test: {
          name: 'node',
          include: ['test/**/*.test.js'],
          exclude: [BROWSER_TESTS, PROMTOOL_TESTS, WORDPRESS_TESTS],
        },
      },
      { extends: true, test: { name: 'browser', include: [BROWSER_TESTS] } },
      { extends: true, test: { name: 'metrics', include: [PROMTOOL_TESTS] } },
      { extends: true, test: { name: 'wordpress', include: [WORDPRESS_TESTS], hookTimeout: 300_000 } },
    ],
  },
});
