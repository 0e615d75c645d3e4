import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { ownRedis, SHOP } from '../support/worker.js';

function expectToPass({ text }) {
  const { error, status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], {
    input: text,
    encoding: 'utf8',
  });
  if (error) throw new Error('This test needs promtool: apt install prometheus', { cause: error });
  expect(text).toContain('stasis_jobs_total');
  expect([status, `${stdout}${stderr}`]).toEqual([0, '']);
}

test('promtool accepts the metrics of a new worker, of a busy one, and of one without Redis', async () => {
  const redis = await ownRedis();
  const stage = await serve(redis, SHOP);
  expectToPass(await stage.ask('/metrics'));
  await stage.job({ wait: true });
  expectToPass(await stage.ask('/metrics'));
  await redis.kill();
  expectToPass(await stage.ask('/metrics'));
});
