import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Where the running copy of Stasis is. */
export const PACKAGE_FOLDER = resolve(fileURLToPath(import.meta.url), '../../..');
