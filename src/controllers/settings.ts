import { SiteError } from '../errors.js';
import { isTimeZone } from '../source/dates.js';
import { isEncoding } from '../source/decode.js';
import type { Settings, Site } from '../types.js';
import { describeValue } from '../values.js';

const CHECKS: Record<keyof Settings, [isValid: (value: string) => boolean, expected: string]> = {
  url: [
    (url) => /^https?:\/\/[^?#\s]+$/i.test(url) && URL.canParse(url),
    'an address such as https://example.com/docs',
  ],
  queue: [(queue) => /^[\w.-]+$/.test(queue), 'a name of letters, digits, dots, hyphens and underscores'],
  timeZone: [isTimeZone, 'a time zone such as Europe/Paris'],
  encoding: [isEncoding, 'an encoding such as windows-1252'],
};

/** The settings that were given a value, checked. */
export function checkSettings(given: object): Settings {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(CHECKS, name)) {
      throw new SiteError(
        `there is no setting "${name}": use ${Object.keys(CHECKS).join(', ')}, or data() for your own`,
      );
    }
    const [isValid, expected] = CHECKS[name as keyof Settings];
    if (typeof value !== 'string' || !isValid(value)) {
      throw new SiteError(`the setting "${name}" must be ${expected}, not ${describeValue(value)}`);
    }
  }
  return Object.fromEntries(entries);
}

export function withDefaults(settings: Settings = {}): Site['settings'] {
  return Object.freeze({ queue: 'stasis', timeZone: 'UTC', ...settings });
}

/** The path of the site's address, without a final slash; empty when it has none. */
export function prefixOf({ url }: Settings): string {
  return url === undefined ? '' : new URL(url).pathname.replace(/\/+$/, '');
}
