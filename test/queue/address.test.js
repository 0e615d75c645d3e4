import { expect, test } from 'vitest';
import { parseAddress, withoutPasswords } from '../../dist/queue/address.js';

test('the address is the one given, else REDIS_URL, else the local default', () => {
  expect(parseAddress('a:1/2', { REDIS_URL: 'redis://b' }).label).toBe('a:1/2');
  expect(parseAddress(undefined, { REDIS_URL: 'redis://b' }).label).toBe('b:6379/0');
  expect(parseAddress(undefined, { REDIS_URL: '' }).label).toBe('localhost:6379/0');
  expect(parseAddress(undefined, {}).options).toEqual({ host: 'localhost', port: 6379, db: 0 });
});

test.each([
  ['cache', { host: 'cache', port: 6379, db: 0 }],
  [':secret@cache:7000/3', { host: 'cache', port: 7000, db: 3, password: 'secret' }],
  ['redis://me:p%40ss%2F@cache/', { host: 'cache', port: 6379, db: 0, username: 'me', password: 'p@ss/' }],
  ['redis://[::1]:7000', { host: '::1', port: 7000, db: 0 }],
  ['rediss://cache.example/1', { host: 'cache.example', port: 6379, db: 1, tls: { servername: 'cache.example' } }],
])('%s is read as an address', (text, options) => {
  expect(parseAddress(text).options).toEqual(options);
});

test.each([
  '',
  'http://:hunter2@cache',
  'redis://:hunter2@cache:port',
  'redis://:hunter2@cache/db',
  ':hunter2#x@cache',
  7,
])('%j is refused without being quoted', (text) => {
  expect(() => parseAddress(text)).toThrow(/^cannot read the Redis address: (?!.*hunter2)/);
});

test("the address's password and those in URLs are hidden", () => {
  const address = parseAddress('redis://:p%40ss@cache');
  expect(withoutPasswords('p@ss, p%40ss, postgres://app:other@db/x, http://host:80/a@b', address)).toBe(
    '***, ***, postgres://app:***@db/x, http://host:80/a@b',
  );
});
