import { expect, test } from 'vitest';
import { newSite } from '../support/starters.js';

test('without a WordPress, the starter says what to set: on its front page, or as an error once it has an address', async () => {
  const site = await newSite('wordpress');
  expect(await site.run([], { WP_URL: '', SITE_URL: '' })).toMatchObject({ status: 0, stderr: '' });
  expect(site.output()['index.html']).toContain('Set <code>WP_URL</code> to the address of your WordPress');

  const { status, stderr } = await site.run([], { WP_URL: '', SITE_URL: 'https://blog.example.com' });
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: controller\.ts.*set WP_URL to the address of your WordPress/);
});
