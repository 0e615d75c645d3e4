import { expect } from 'vitest';
import { makeSite, readTree, rules, scratch } from './site.js';

/** The text of a controller whose body may use any asset plugin. */
export function assetRules(body) {
  return rules(body, "import { annotate, bundle, fingerprint, images, minify, postcss } from 'stasis/plugins';\n");
}

/** A site whose root controller has this body. */
export function assetSite(body, files) {
  return makeSite({ 'controller.js': assetRules(body), ...files });
}

/** Changes files, renders incrementally, and checks the destination against a first build of the same sources. */
export async function changeAndCompare(site, changes) {
  site.write(changes);
  const result = await site.render({ incremental: true });
  const fresh = scratch();
  await site.render({}, { public: fresh });
  expect(site.output()).toEqual(readTree(fresh));
  return result;
}

/** Builds as `stasis -d` does, and gives the destination's files. */
export async function buildWatching(site) {
  const { Project } = await import('../../dist/build/project.js');
  const project = new Project(site.root, { mode: 'watch' });
  try {
    expect((await project.run({ incremental: true })).errors).toEqual([]);
  } finally {
    project.close();
  }
  return site.output();
}

/** The one output whose path matches. */
export function only(output, pattern) {
  const paths = Object.keys(output).filter((path) => pattern.test(path));
  expect(paths).toHaveLength(1);
  return paths[0];
}
