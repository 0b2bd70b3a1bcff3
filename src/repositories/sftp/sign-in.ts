import ssh2, { type AnyAuthMethod, type AuthenticationType, type ParsedKey, type Prompt } from "ssh2";
import { RowgateError } from "../../errors.js";
import type { SftpSettings } from "./sftp-type.js";

export function readPrivateKey({ PrivateKey, Passphrase }: SftpSettings): ParsedKey | undefined {
  if (!PrivateKey) return undefined;
  const key = ssh2.utils.parseKey(PrivateKey, Passphrase);
  if (key && !(key instanceof Error) && key.isPrivateKey()) return key;
  // The parser's own message can quote the key.
  const isLocked = key instanceof Error && /passphrase/i.test(key.message);
  throw new RowgateError("bad_configuration", {
    message: isLocked
      ? `PrivateKey is encrypted, and Passphrase is ${Passphrase ? "wrong" : "missing"}.`
      : "PrivateKey is not a private key that can be read.",
    hint: isLocked
      ? "Set the FileObject's Passphrase to the one that the key was made with."
      : "Give the whole text of the key, not its path. ssh-keygen -p -f <file> rewrites a key in OpenSSH's format.",
  });
}

/** Offers each credential once, and only in a way that the server asks for. A server may want more than one. */
export class SignIn {
  readonly #user: string;
  readonly #untried: AnyAuthMethod[] = [];
  readonly #hasCredentials: boolean;
  #accepted: readonly AuthenticationType[] = [];

  constructor({ User: username, Password: password }: SftpSettings, key: ParsedKey | undefined) {
    this.#user = username;
    if (key) this.#untried.push({ type: "publickey", username, key });
    if (password !== undefined) {
      const answer = answerOnce(password);
      this.#untried.push(
        { type: "password", username, password },
        {
          type: "keyboard-interactive",
          username,
          prompt: (_name, _instructions, _language, prompts, finish) => finish(prompts.map(answer)),
        },
      );
    }
    this.#hasCredentials = this.#untried.length > 0;
  }

  /** `accepted` is null until the server has said what it accepts. */
  next(accepted: readonly AuthenticationType[] | null): AnyAuthMethod | undefined {
    if (accepted === null) return { type: "none", username: this.#user };
    this.#accepted = accepted;
    const index = this.#untried.findIndex(({ type }) => accepted.includes(type));
    return index < 0 ? undefined : this.#untried.splice(index, 1)[0];
  }

  refusal(server: string): RowgateError {
    const advice = this.#hasCredentials ? "Check the FileObject's User, and its" : "Give the FileObject a";
    return new RowgateError("repository_refused", {
      message: `The SFTP server ${server} did not accept the password or key for ${this.#user}.`,
      hint: `${advice} Password or PrivateKey. The server takes: ${this.#accepted.join(", ") || "nothing"}.`,
    });
  }
}

/** A later question, such as for a one-time code or a new password, must not be given the password. */
function answerOnce(password: string): (question: Prompt) => string {
  let isAnswered = false;
  return ({ prompt, echo }) => {
    if (isAnswered || (echo && !/password/i.test(prompt))) return "";
    isAnswered = true;
    return password;
  };
}
