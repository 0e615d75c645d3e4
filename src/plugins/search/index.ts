import { escapeHtml, Html, type Action, type Controller } from '../../index.js';
import { checkOptions, FLAG, TEXT } from '../shared/options.js';
import { pathFrom, urlOf } from '../shared/paths.js';
import { documentsIn } from './documents.js';
import { CLIENT_FILES, ENTRY, findPagefind, runPagefind, splitIndex } from './pagefind.js';

/** Options of `searchBox()`. */
export interface SearchBoxOptions {
  /** The text in the empty field. Default: Pagefind's word for "Search" in the page's language. */
  placeholder?: string;
  /** Also lists the headings of a page under which the words stand. */
  sections?: boolean;
}

declare module '../../index.js' {
  interface Helpers {
    /** With `search()`: a search field that lists results while the visitor types. */
    searchBox(options?: SearchBoxOptions): Html;
  }
}

/** Writes a Pagefind index of the folder's pages to `pagefind/`, and adds the helper `searchBox()`. */
export function search(...none: []): Controller {
  checkOptions('search', none.at(0));

  return ({ folder, generate, helpers, later, priority, root }) => {
    const pagefind = findPagefind(root);
    const home = pathFrom(folder, 'pagefind');
    // Pagefind's scripts ask for each other by name. With the version, an upgrade writes them again.
    const data = { fingerprint: false, minify: false, postcss: false, pagefind: pagefind.version };

    // The parts are emitted, so all are in place before the entry file that names them.
    const index = async ({ depends, emit, site }: Action): Promise<string> => {
      depends('pagefind');
      const { entry, parts } = splitIndex(await runPagefind(pagefind, await documentsIn(site, folder)));
      for (const [path, bytes] of parts) emit(`${home}/${path}`, () => bytes);
      return entry;
    };
    const clientFile = async ({ depends, page, site }: Action): Promise<Uint8Array> => {
      depends('pagefind');
      const files = await site.memo('search:client', () => runPagefind(pagefind, []));
      const bytes = files.get(page.path.slice(page.path.lastIndexOf('/') + 1));
      if (!bytes) throw new Error(`Pagefind ${pagefind.version} did not make ${page.path}`);
      return bytes;
    };
    generate(({ add }) => {
      add(`/${home}/${ENTRY}`, { content: index, data, pure: true });
      for (const name of CLIENT_FILES) add(`/${home}/${name}`, { content: clientFile, data, pure: true });
    });
    later(`pagefind/${ENTRY}`);
    priority(`pagefind/${ENTRY}`, -1);
    helpers({
      searchBox(this: Action, options: SearchBoxOptions = {}): Html {
        checkOptions('searchBox', options, { placeholder: TEXT, sections: FLAG });
        return boxOf(urlOf(home), options, this);
      },
    });
  };
}

function boxOf(home: string, { placeholder, sections }: SearchBoxOptions, { site }: Action): Html {
  // Stasis puts the site's path before `href` and `src`, but does not know Pagefind's attributes.
  const prefix = new URL(site.settings.url ?? '/', 'http://site').pathname.replace(/\/+$/, '');
  const own = [
    placeholder === undefined ? '' : ` placeholder="${escapeHtml(placeholder)}"`,
    sections ? ' show-sub-results' : '',
  ];
  return new Html(
    `<link rel="stylesheet" href="${home}/pagefind-component-ui.css">` +
      `<script type="module" src="${home}/pagefind-component-ui.js"></script>` +
      `<pagefind-config bundle-path="${escapeHtml(prefix + home)}/" base-url="${escapeHtml(prefix)}/"></pagefind-config>` +
      `<pagefind-searchbox${own.join('')}></pagefind-searchbox>`,
  );
}
