import { controller } from 'stasis';
import { outline, topicsOf } from '../_markdown.ts';

export default controller(({ generate, layout }) => {
  layout('manual');

  generate(({ add, read }) => {
    for (const [order, { name, ...topic }] of topicsOf(read('../../docs/README.md')).entries()) {
      const template = `../../docs/${name}.md`;
      add(`${name}.html`, { template, data: { title: outline(read(template)).title, ...topic, order } });
    }
  });
});
