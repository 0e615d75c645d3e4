import { expect, onTestFinished } from 'vitest';
import { Project } from '../../dist/build/project.js';

/** Gives a function that writes changes and then runs without errors: in one process, or for `build` each in a new one. */
export function runnerOf(site, mode) {
  const warm = mode === 'build' ? undefined : new Project(site.root, { mode });
  onTestFinished(() => warm?.close());
  return async (changes = {}, request = { incremental: true }) => {
    site.write(changes);
    const report = await (warm ?? new Project(site.root)).run(request);
    expect(report.errors).toEqual([]);
    return report;
  };
}
