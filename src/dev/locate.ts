import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';

/** What a URL's path means: a file, or a folder whose URL lacks its final slash. */
export type Located = { file: string } | { folder: true };

/** Finds a decoded path in the destination as static hosts do: the file, else `.html` added, else the folder's index. */
export async function locate(destination: string, path: string): Promise<Located | undefined> {
  const isFolder = path.endsWith('/');
  for (const candidate of isFolder ? [`${path}index.html`] : [path, `${path}.html`]) {
    if (await isServable(destination, candidate)) return { file: join(destination, candidate) };
  }
  return !isFolder && (await isServable(destination, `${path}/index.html`)) ? { folder: true } : undefined;
}

/** Links are followed first, so that neither `..` nor a link leads out of the destination or into its repository. */
async function isServable(destination: string, path: string): Promise<boolean> {
  try {
    const [folder, file] = await Promise.all([realpath(destination), realpath(join(destination, path))]);
    if (!file.startsWith(folder + sep) || relative(folder, file).toLowerCase().split(sep).includes('.git'))
      return false;
    return (await stat(file)).isFile();
  } catch {
    return false;
  }
}
