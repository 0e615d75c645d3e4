import { inSourceTerms } from '../controllers/modules/compiled.js';
import type { ModuleLoader } from '../controllers/modules/loader.js';
import { messageOf, SiteError } from '../errors.js';

/** Something that a hook, filter or generator threw. Another try may succeed. */
export class TransientError extends SiteError {}

/** `fetch failed` says little without its cause. */
function withCause(error: unknown): string {
  const message = messageOf(error);
  const cause = error instanceof Error && !(error instanceof SiteError) && error.cause ? messageOf(error.cause) : '';
  return message.includes(cause) ? message : `${message}: ${cause}`;
}

/** An error with its place: its own, else where the site's code threw it, else the file given. */
export function blame(error: unknown, loader: ModuleLoader, file: string | undefined, mayPass = false): SiteError {
  if (error instanceof SiteError && error.place.file !== undefined) return error;
  const Kind = mayPass && !(error instanceof SiteError) ? TransientError : SiteError;
  return new Kind(inSourceTerms(withCause(error)), loader.locate(error) ?? { file }, { cause: error });
}
