import { isWithin } from '../paths.js';

/** Something that went wrong before rendering. What it concerns keeps its earlier output. */
export interface Fault {
  readonly error: unknown;
  /** The file to blame when the error names none. */
  readonly file: string;
  /** The source paths or generators whose outputs are left alone. */
  readonly owners?: readonly string[];
  /** A folder whose every output is left alone. */
  readonly folder?: string;
  /** The output paths that it concerns, where they are known. */
  readonly paths?: readonly string[];
  /** It may hide pages of any name, as a failed controller or generator does. */
  readonly isBroad?: boolean;
}

export function holds({ owners, folder, paths }: Fault, { owner, path }: { owner: string; path: string }): boolean {
  return (folder !== undefined && isWithin(owner, folder)) || !!owners?.includes(owner) || !!paths?.includes(path);
}
