// S3rver's command line, with two of its departures from S3 put right.
const controller = require("s3rver/lib/controllers/object");
const Store = require("s3rver/lib/stores/filesystem");

// It leaves out a prefix whose objects are all two or more levels down.
const { listObjects } = Store.prototype;
Store.prototype.listObjects = async function (bucket, options) {
  const page = await listObjects.call(this, bucket, options);
  const { prefix = "", delimiter, startAfter } = options;
  if (!delimiter) return page;
  const { objects } = startAfter ? { objects: [] } : await listObjects.call(this, bucket, { prefix });
  const prefixes = objects.map(({ key }) => key.slice(0, key.indexOf(delimiter, prefix.length) + 1));
  return { ...page, commonPrefixes: [...new Set(prefixes)].filter(Boolean) };
};

// It leaves "+", "#" and "?" escaped in the source of a copy.
const { putObjectCopy } = controller;
controller.putObjectCopy = (context) => {
  context.headers["x-amz-copy-source"] = encodeURI(decodeURIComponent(context.headers["x-amz-copy-source"]));
  return putObjectCopy(context);
};

require("s3rver/bin/s3rver.js");
