import type { Controller } from '../../index.js';
import { checkOptions, either, FLAG, OFF, TEXT } from '../shared/options.js';
import { HTML, pathFrom, writtenAt } from '../shared/paths.js';
import { highlightBlocks } from './blocks.js';
import { stylesheetOf } from './stylesheet.js';

/** Options of `highlight()`. */
export interface HighlightOptions {
  /** A theme of highlight.js. Default `github`. */
  theme?: string;
  /** The theme for readers who prefer a dark screen, such as `github-dark`. */
  darkTheme?: string;
  /** Where the stylesheet is written. Default `highlight.css`, in the controller's folder. */
  stylesheet?: string | false;
  /** Default false. A page's own `lineNumbers` beats this. */
  lineNumbers?: boolean;
}

/** Colours fenced code when the site is built, and writes a stylesheet for it. An unknown language is plain text. */
export function highlight(options: HighlightOptions = {}): Controller {
  checkOptions('highlight', options, {
    theme: TEXT,
    darkTheme: TEXT,
    stylesheet: either(TEXT, OFF),
    lineNumbers: FLAG,
  });
  const { theme = 'github', darkTheme, stylesheet = 'highlight.css', lineNumbers } = options;

  return ({ data, folder, generate, transform }) => {
    // As data, so that a deeper folder's choice holds although its parent's transform runs first.
    if (lineNumbers !== undefined) data({ lineNumbers });
    transform((html, { page }) =>
      HTML.test(page.path) && /<pre\b/i.test(html) ? highlightBlocks(html, page.data['lineNumbers'] === true) : html,
    );
    if (stylesheet === false) return;
    const path = pathFrom(folder, stylesheet);
    const content = stylesheetOf(theme, darkTheme);
    generate(({ site, add }) => writtenAt(site, path) ?? add(`/${path}`, { content }), { stage: 'early' });
  };
}
