// The public types, by topic. Everything in src/ may import them; they import nothing else.
export type * from './types/action.js';
export type * from './types/collection.js';
export type * from './types/controller.js';
export type * from './types/engine.js';
export type * from './types/job.js';
export type * from './types/page.js';
export type * from './types/render.js';
export type * from './types/webhook.js';
