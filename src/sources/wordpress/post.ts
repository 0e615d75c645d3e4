import type { PostType } from './post-type.js';

interface Rendered {
  readonly rendered?: string;
  /** Whether the post has a password. */
  readonly protected?: boolean;
}

/** A post as the REST API gives it. A field is absent when its type does not support it. */
export interface Post {
  readonly id: number;
  readonly status: string;
  readonly slug: string;
  readonly generated_slug?: string;
  readonly link: string;
  readonly date_gmt: string | null;
  readonly modified_gmt: string | null;
  readonly title?: Rendered;
  readonly content?: Rendered;
  readonly excerpt?: Rendered;
  readonly author?: number;
  readonly featured_media?: number;
  readonly parent?: number;
  readonly menu_order?: number;
  readonly sticky?: boolean;
  readonly meta?: Record<string, unknown>;
  readonly acf?: Record<string, unknown>;
  readonly [taxonomy: string]: unknown;
}

const FIELDS =
  'id,status,slug,link,date_gmt,modified_gmt,title,author,featured_media,parent,menu_order,sticky,meta,acf';

/** The `_fields` to ask for. An outline spares WordPress the rendering of the content and the excerpt. */
export function fieldsOf(type: PostType, extent: 'whole' | 'outline'): string {
  const text = extent === 'whole' ? 'content,excerpt' : 'content.protected';
  return [FIELDS, text, ...type.taxonomies.map(({ field }) => field)].join();
}
