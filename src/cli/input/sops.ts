import { execFile } from "node:child_process";
import { InputError } from "../../api/problem.ts";
import { codeOf } from "../../base/errors.ts";
import { nodeAt, type YamlNode } from "../../values/yaml-node.ts";

const TIMEOUT = 120_000;
const MOST_BYTES = 32 * 1024 * 1024;

/** Whether SOPS has encrypted a YAML or JSON document. */
export function isEncrypted(document: YamlNode): boolean {
  return nodeAt(document, ["sops", "mac"]) !== undefined;
}

/** Whether SOPS has encrypted an env file. */
export function isEncryptedEnvFile(text: string): boolean {
  return /^\s*sops_mac\s*=\s*ENC\[/m.test(text);
}

/** Has the user's own `sops` decrypt a file's text, with their keys. The clear text stays in memory. */
export function decrypt(text: string, type: "yaml" | "dotenv", file: string, env = process.env): Promise<string> {
  // sops opens its input by name, which takes a real pipe; a child's standard input is a socket.
  const script =
    'command -v sops >/dev/null || exit 127; cat | sops --decrypt --input-type "$0" --output-type "$0" /dev/stdin';
  const options = { env, timeout: TIMEOUT, maxBuffer: MOST_BYTES };

  return new Promise((resolve, reject) => {
    const child = execFile("/bin/sh", ["-c", script, type], options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const cause = codeOf(error) === "127" ? "sops is not on the PATH; install it" : `sops says: ${causeIn(stderr)}`;
      reject(new InputError({ file, message: `is encrypted, and ${cause}` }));
    });
    child.stdin?.on("error", () => {}).end(text.replaceAll("\r\n", "\n"));
  });
}

/** Later lines are long advice, and a failed check quotes the hashes of clear text. */
function causeIn(stderr: string): string {
  const first = stderr.trim().split("\n")[0] || "nothing, and did not finish";
  return first.replace(/^MAC mismatch.*/, "the file was edited after it was encrypted");
}
