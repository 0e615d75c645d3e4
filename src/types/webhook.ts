import type { JobOptions } from './job.js';
import type { Data } from './page.js';

type Later<T> = T | Promise<T>;

/** A request to `/hooks/NAME`, before anything has parsed it. */
export interface RawRequest {
  /** The body's bytes, as they were sent. */
  readonly raw: Buffer;
  /** By name, in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
}

/** A request that has passed `verify`. */
export interface WebhookRequest<Body = Data> extends RawRequest {
  /** The JSON, or a form's fields. */
  readonly body: Body;
}

/** How a webhook knows its sender. With a missing or empty secret it accepts nothing. */
export type Verify =
  | {
      /** The key of an HMAC-SHA256 of the body: hex or base64, with or without `sha256=`. */
      hmac: string | undefined;
      header: string;
    }
  | {
      /** A secret that is sent as it is, with or without `Bearer`. */
      token: string | undefined;
      /** Default `authorization`. */
      header?: string;
    }
  | {
      /** The secret of a sender that follows Standard Webhooks, as in `whsec_…`. */
      standard: string | undefined;
    }
  | ((request: RawRequest) => Later<boolean>);

/** The job that a webhook asks for. Its sender does not wait for it. */
export type WebhookJob = Omit<JobOptions, 'wait' | 'return' | 'timeout'>;

/** What `webhook()` takes. Its functions run on a thread of their own, and share no variable with hooks. */
export interface Webhook<Body = Data> {
  verify: Verify;
  /** Gives the job for a request, or nothing if it needs none. */
  job(request: WebhookRequest<Body>): Later<WebhookJob | undefined | null>;
}
