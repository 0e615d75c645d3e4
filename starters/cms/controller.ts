import { controller } from 'stasis';
import { allEntries, findEntry, TOPICS, type Entry } from './_cms/store.js';

// Each hook names the data that it reads with depends(). A save invalidates those keys: see _cms/admin.ts.
export default controller(({ before, command, data, expand, layout }) => {
  layout('page');
  data({ siteName: 'Library Notices', topics: TOPICS });

  before('index.html.eta', ({ data, depends }) => {
    depends('entries');
    data.entries = allEntries();
  });

  expand('topics/[topic].html.eta', () => Object.keys(TOPICS).map((topic) => ({ topic })));
  before('topics/[topic].html.eta', ({ data, depends, params, skip }) => {
    const topic = String(params.topic);
    depends(`topic:${topic}`);
    if (!Object.hasOwn(TOPICS, topic)) return skip();
    data.title = TOPICS[topic];
    data.entries = allEntries().filter((entry) => entry.topic === topic);
  });

  expand('entries/[id].html.eta', ({ depends }) => {
    depends('entries');
    return allEntries().map(({ id }) => ({ id }));
  });
  before('entries/[id].html.eta', ({ data, depends, params, skip }) => {
    const id = String(params.id);
    depends(`entry:${id}`);
    // A preview sends the unsaved entry with its job.
    const entry = (params.unsaved as Entry | undefined) ?? findEntry(id);
    if (!entry) return skip();
    data.title = entry.title;
    data.entry = entry;
  });

  command('cms', {
    description: 'run the editor, a worker and Redis',
    options: { '--port <port>': 'the port of the editor and the site; default 3000' },
    async run({ options, root, settings }) {
      const { runCms } = await import('./_cms/run.js');
      await runCms(root, settings.queue, Number(options.port ?? 3000));
    },
  });
});
