import { Refusal, type Api } from './api.js';
import { entryOf, type PostEntry } from './fields.js';
import { pagesOf } from './paging.js';
import type { PostType } from './post-type.js';
import { fieldsOf, type Post } from './post.js';
import { Related } from './related.js';

export interface Found {
  readonly post: Post;
  readonly entry: PostEntry;
}

/** The posts of one type, for the length of one fetch or listing. */
export class Posts {
  readonly api: Api;
  readonly #type: PostType;
  readonly #related: Related;

  constructor(api: Api, type: PostType) {
    this.api = api;
    this.#type = type;
    this.#related = new Related(api, type);
  }

  /** All that are public, in batches. */
  async *list(extent: 'whole' | 'outline'): AsyncGenerator<Found[]> {
    for await (const posts of pagesOf<Post>(this.api, this.#type.route, fieldsOf(this.#type, extent))) {
      yield this.#public(posts);
    }
  }

  /** Those that are public. The route of a single post would answer 401 both for a private post and a closed site. */
  async get(ids: readonly number[]): Promise<Found[]> {
    return this.#public(await this.api.byIds<Post>(this.#type.route, ids, fieldsOf(this.#type, 'whole')));
  }

  /** A post of any status as its editor last left it, unless it is deleted or in the bin. */
  async draft(id: number): Promise<PostEntry | undefined> {
    const route = `${this.#type.route}/${id}`;
    const query = { context: 'edit', _fields: `${fieldsOf(this.#type, 'whole')},generated_slug` };
    const saved = await this.api.object<Post>(route, query, true).catch(unless('rest_post_invalid_id'));
    if (!saved || saved.status === 'trash') return undefined;
    this.#check(saved);

    // The Preview button puts changes to a published post in an autosave, one for each user.
    const autosaves = await this.api
      .page<Post>(`${route}/autosaves`, { _fields: 'id,modified_gmt,title,content,excerpt' }, true)
      .catch(unless('rest_no_route'));
    const { title, content, excerpt } = (autosaves?.items ?? []).reduce(
      (newest, each) => ((each.modified_gmt ?? '') > (newest.modified_gmt ?? '') ? each : newest),
      saved,
    );
    // An autosave has no excerpt but one that was written by hand.
    const post = { ...saved, title, content, excerpt: excerpt?.rendered ? excerpt : saved.excerpt };
    const related = new Related(this.api, this.#type, true);
    await related.load([post]);
    return entryOf(post, this.#type, related);
  }

  async #public(given: readonly Post[]): Promise<Found[]> {
    for (const post of given) this.#check(post);
    // A post with a password is listed, without its content.
    const posts = given.filter((post) => post.status === 'publish' && !post.content?.protected);
    await this.#related.load(posts);
    return posts.map((post) => ({ post, entry: entryOf(post, this.#type, this.#related) }));
  }

  /** A post whose status a plugin has stripped must not pass for one that is not published. */
  #check({ id, status, slug, link }: Post): void {
    if (typeof status === 'string' && typeof slug === 'string' && URL.canParse(link)) return;
    throw this.api.unexpected(this.#type.route, `post ${id} lacking its status, slug or link`);
  }
}

function unless(code: string): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof Refusal && error.code === code) return undefined;
    throw error;
  };
}
