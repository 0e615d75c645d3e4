import { controller } from 'stasis';
import { manualPages, outline } from '../_markdown.ts';

/** The parts of the manual, by the page that each starts with. */
const SECTIONS: Record<string, string> = {
  starters: 'Making a site',
  cli: 'Building',
  worker: 'With a CMS',
  plugins: 'Extending',
  deployment: 'Reference',
};

export default controller(({ generate, layout }) => {
  layout('manual');

  generate(({ add, read }) => {
    let section = '';
    for (const [order, { name, label, description }] of manualPages(read('../../README.md')).entries()) {
      const template = `../../docs/${name}.md`;
      section = SECTIONS[name] ?? section;
      add(`${name}.html`, {
        template,
        data: { title: outline(read(template)).title, label, description, section, order },
      });
    }
  });
});
