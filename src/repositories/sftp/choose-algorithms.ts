import type { Algorithms } from "ssh2";

const kinds = [
  ["kex", /^(curve25519|ecdh|diffie-hellman)-/],
  ["serverHostKey", /^(ssh|ecdsa|rsa)-/],
  ["hmac", /^hmac-/],
  ["compress", /^(zlib|none)/],
] as const;

/**
 * Sorts one list of SSH algorithm names by kind. As in OpenSSH, plain names replace the defaults of their kind, and names
 * written `+name` join them. Unknown ones are refused on connecting.
 */
export function chooseAlgorithms(names: readonly string[]): Algorithms {
  const chosen = new Map<string, { names: string[]; replacesDefaults: boolean }>();
  for (const given of names) {
    const name = given.replace(/^\+/, "");
    const kind = kinds.find(([, pattern]) => pattern.test(name))?.[0] ?? "cipher";
    const { names = [], replacesDefaults = false } = chosen.get(kind) ?? {};
    chosen.set(kind, { names: [...names, name], replacesDefaults: replacesDefaults || name === given });
  }
  return Object.fromEntries(
    [...chosen].map(([kind, { names, replacesDefaults }]) => [kind, replacesDefaults ? names : { append: names }]),
  );
}
