import { mebibyte } from "../values/byte-size.js";

export const transformLimits = {
  /** Of XML that is transformed whole, and of one record. */
  documentSize: 16 * mebibyte,
  /** Of XML that is validated. libxml2 holds its tree outside the heap, so only this bounds it. */
  validatedSize: 64 * mebibyte,
  heapMebibytes: 1024,
  /** XSLT 1.0 loops by recursion, so the usual 4 MiB is too little. */
  stackMebibytes: 32,
} as const;
