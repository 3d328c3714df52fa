// Compresses the file named by the first argument with Brotli, into the second.
import { readFileSync, writeFileSync } from "node:fs";
import { brotliCompressSync, constants } from "node:zlib";

const [from, to] = process.argv.slice(2);
if (from === undefined || to === undefined) {
  throw new Error("usage: compress FROM TO");
}
const content = readFileSync(from);
const compress = (quality: number) =>
  brotliCompressSync(content, { params: { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_LGWIN]: 24 } });

/** The kernel may be a download of 15 MB, of which the worker's scripts take a part. */
const room = 14.6e6;
// Quality 9 takes seconds and 10 takes minutes.
const quick = compress(9);
writeFileSync(to, quick.length <= room ? quick : compress(10));
