/** What a route answers. An object is sent as JSON. */
export interface Reply {
  status: number;
  body?: string | object;
  headers?: Record<string, string>;
}

/** A request that gets an error. The sender reads the message, so it must hold no secret. */
export class Refusal extends Error {
  override name = 'Refusal';

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}
