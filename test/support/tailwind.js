import { install } from '../engines/install.js';
import { makeSite, rules } from './site.js';

export const TAILWIND_IMPORTS = `import tailwindcss from '@tailwindcss/postcss';
import { bundle, fingerprint, images, minify, postcss, search } from 'stasis/plugins';\n`;

export function installTailwind(site) {
  for (const name of ['postcss', 'tailwindcss', '@tailwindcss/postcss']) install(site, name);
  return site;
}

/** A site with PostCSS and Tailwind installed, whose root controller has this body. */
export function tailwindSite(body, files, root) {
  return installTailwind(makeSite({ 'controller.js': rules(body, TAILWIND_IMPORTS), ...files }, root));
}
