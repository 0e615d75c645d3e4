// The program of the S3 emulator: s3rver, with its objects in memory. Its own store shows half-written objects, lists
// out of order and loses writes that overlap, none of which a real server does. It prints its port.
import { hash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import S3rver from 's3rver';
import S3Object from 's3rver/lib/models/object.js';

const buckets = new Map();
const uploads = new Map();

function keep(bucket, key, bytes, given, md5 = hash('md5', bytes)) {
  const { objects } = buckets.get(bucket);
  const own = { etag: `"${md5}"`, 'last-modified': new Date().toUTCString(), 'content-length': bytes.length };
  if (!objects.has(key)) buckets.get(bucket).sorted = undefined;
  objects.set(key, { bytes, metadata: { ...given, ...own } });
  return { size: bytes.length, md5 };
}

const store = {
  putBucket: (name) => void (buckets.has(name) || buckets.set(name, { name, objects: new Map() })),
  getBucket: (name) => buckets.get(name),
  getSubresource: () => null,
  existsObject: (bucket, key) => buckets.get(bucket).objects.has(key),
  putObject: async ({ bucket, key, content, metadata }) => keep(bucket, key, await buffer(content), metadata),
  deleteObject: (bucket, key) => buckets.get(bucket).objects.delete(key),
  getObject(bucket, key) {
    const object = buckets.get(bucket).objects.get(key);
    return object ? new S3Object(bucket, key, Readable.from([object.bytes]), object.metadata) : null;
  },
  listObjects(name, { prefix = '', startAfter = '', maxKeys = 1000 }) {
    const bucket = buckets.get(name);
    bucket.sorted ??= [...bucket.objects.keys()].sort();
    const keys = bucket.sorted.filter((key) => key > startAfter && key.startsWith(prefix) && bucket.objects.has(key));
    return {
      objects: keys.slice(0, maxKeys).map((key) => new S3Object(name, key, null, bucket.objects.get(key).metadata)),
      commonPrefixes: [],
      isTruncated: keys.length > maxKeys,
    };
  },
  initiateUpload: (_, key, id, metadata) => void uploads.set(id, { key, metadata, parts: [] }),
  async putPart(_, id, number, content) {
    const bytes = (uploads.get(id).parts[number] = await buffer(content));
    return { size: bytes.length, md5: hash('md5', bytes) };
  },
  putObjectMultipart(bucket, id, listed) {
    const { key, metadata, parts } = uploads.get(id);
    const all = listed.map(({ number }) => parts[number]);
    const sums = Buffer.concat(all.map((bytes) => hash('md5', bytes, 'buffer')));
    uploads.delete(id);
    return keep(bucket, key, Buffer.concat(all), metadata, `${hash('md5', sums)}-${all.length}`);
  },
};

const server = new S3rver({ address: '127.0.0.1', port: 0, silent: true, vhostBuckets: false });
server.store = server.context.store = store;
console.log((await server.run()).port);
process.stdin.on('end', () => process.exit()).resume();
