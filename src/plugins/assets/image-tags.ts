/** An `<img>` in a page's text. */
export interface ImageTag {
  start: number;
  /** Where further attributes can go: after the tag's name. */
  afterName: number;
  end: number;
  attributes: Record<string, string>;
  inPicture: boolean;
}

/** The `<img>` elements of some HTML, in order. */
export async function findImageTags(html: string): Promise<ImageTag[]> {
  const { Parser } = await import('htmlparser2');
  const tags: ImageTag[] = [];
  let pictures = 0;
  const parser = new Parser({
    onopentag(name, attributes): void {
      if (name === 'picture') pictures++;
      if (name !== 'img') return;
      // The parser may count an empty end tag before this one as part of it.
      const start = parser.startIndex + html.slice(parser.startIndex, parser.endIndex).search(/<im/i);
      const afterName = start + html.slice(start, parser.endIndex + 1).search(/[\s/>]/);
      tags.push({ start, afterName, end: parser.endIndex + 1, attributes, inPicture: pictures > 0 });
    },
    onclosetag(name): void {
      if (name === 'picture') pictures--;
    },
  });
  parser.end(html);
  return tags;
}
