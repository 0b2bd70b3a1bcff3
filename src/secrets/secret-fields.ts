import { RowgateError } from "../errors.js";
import { looseName } from "../signatures/names.js";
import { isFields } from "../templates/field-types.js";

type Fields = Readonly<Record<string, unknown>>;

/** What a search shows in place of a secret. Saving it back keeps the stored one. */
export const hiddenValue = "********";

const environmentReference = /^\$\{(?:env:)?(\w+)\}$/;

/** A field is secret by its name, in any type, a plug-in's too. Nested fields count, but not those inside a list. */
function isSecretName(name: string): boolean {
  return /(password|passphrase|privatekey|secret|secretaccesskey|accountkey|apikey|token|connectionstring)$/.test(
    looseName(name),
  );
}

/** The fields with each text changed. `path` is like `Tls.PrivateKey`. */
function mapTexts(
  fields: Fields,
  change: (text: string, name: string, path: string) => string,
  prefix = "",
): Record<string, unknown> {
  const entries = Object.entries(fields).map(([name, value]) => {
    if (isFields(value)) return [name, mapTexts(value, change, `${prefix}${name}.`)];
    return [name, typeof value === "string" ? change(value, name, prefix + name) : value];
  });
  return Object.fromEntries(entries);
}

/** Takes the secrets out of an entry's fields. A reference to an environment variable is no secret. */
export function splitSecrets(
  fields: Fields,
  stored: Readonly<Record<string, string>> = {},
): { shown: Record<string, unknown>; secrets: Record<string, string> } {
  const secrets: Record<string, string> = {};
  const shown = mapTexts(fields, (text, name, path) => {
    const isSecret = isSecretName(name) || path.startsWith("Headers.");
    if (!isSecret || environmentReference.test(text) || text === "") return text;
    const secret = text === hiddenValue ? stored[path] : text;
    if (secret === undefined) {
      throw new RowgateError("bad_configuration", {
        message: `${path} is only asterisks, and none is stored.`,
        hint: "Give it.",
      });
    }
    secrets[path] = secret;
    return hiddenValue;
  });
  return { shown, secrets };
}

/** The fields as they are used: secrets put back, and `${NAME}` read from the environment. */
export function joinSecrets(
  shown: Fields,
  secrets: Readonly<Record<string, string>>,
  origin: string,
): Record<string, unknown> {
  return mapTexts(shown, (text, _name, path) => {
    const variable = environmentReference.exec(text)?.[1];
    const value = variable === undefined ? (secrets[path] ?? text) : process.env[variable];
    if (value !== undefined) return value;
    throw new RowgateError("bad_configuration", {
      message: `${origin} takes its ${path} from the environment variable ${variable}, which is not set.`,
    });
  });
}

export function isEnvironmentReference(value: unknown): boolean {
  return typeof value === "string" && environmentReference.test(value);
}
