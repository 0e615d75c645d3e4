import { controller } from 'stasis';
import { highlight, manual, prettyUrls } from 'stasis/plugins';

export default controller(({ data, layout, use }) => {
  layout('page');
  data({ siteName: 'Tides API' });

  // The numbers in file names give the order, the first heading gives the title, and links to .md files work.
  use(manual());
  // 01-guide/01-first-request.md is published at /guide/first-request/.
  use(prettyUrls());
  use(highlight({ theme: 'github', darkTheme: 'github-dark' }));
});
