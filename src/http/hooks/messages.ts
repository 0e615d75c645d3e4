// What the worker and the thread of its webhooks say to each other.
import type { JobOptions, RawRequest } from '../../types.js';

export interface HookSetup {
  root: string;
  state: string | undefined;
}

export interface Delivery {
  name: string;
  raw: Uint8Array;
  headers: RawRequest['headers'];
}

/** Without a delivery, it only loads the controller. */
export interface Question {
  id: number;
  delivery: Delivery | undefined;
}

/** A job or none; or a refusal, whose `error` is for the sender. */
export type Verdict = { job: JobOptions | undefined } | { status: number; error: string };

export type Message =
  | { note: string }
  | {
      id: number;
      verdict: Verdict;
      /** The thread holds old code that only its end can free. */
      isWorn: boolean;
    };
