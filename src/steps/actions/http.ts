import type { Actions } from "../../api/step-actions.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { fetchHttp } from "../../probes/http.ts";
import { checkJsonPath, jsonValueAt } from "../../probes/json-value.ts";
import { expand, piecesOf, type StepScope } from "../language/scope.ts";
import { resolveFields, type StepAction, StepFailure } from "./action.ts";

type Settings = Actions["http"] & { method: string };

const HARMLESS = ["GET", "HEAD", "OPTIONS"];

/** A request from the host's side. Its output is the reply's body. */
export const httpAction: StepAction<Actions["http"], Settings> = {
  alwaysChanges: true,
  describe: ({ method, url }) => `${method} ${url}`,

  resolve({ body: writtenBody, ...written }, { scope }) {
    const { headers: given = {}, ...settings } = resolveFields(written, scope, ["url"]);
    const type = Object.entries(given).find(([name]) => name.toLowerCase() === "content-type")?.[1];
    const isJson = type === undefined ? looksLikeJson(writtenBody ?? "") : /\bjson\b/i.test(type);
    const body = writtenBody && (isJson ? jsonBody(writtenBody, scope) : expand(writtenBody, scope));

    const method = settings.method?.toUpperCase() ?? (body === undefined ? "GET" : "POST");
    if (!/^[A-Z]+$/.test(method)) throw new StepFailure(`${JSON.stringify(method)} is not an HTTP method`);
    if (settings.jsonPath !== undefined) checkJsonPath(settings.jsonPath, "jsonPath");

    const headers = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== ""));
    if (isJson && type === undefined) headers["Content-Type"] = "application/json";
    return { ...settings, method, body, headers };
  },

  async apply({ status: wanted, jsonPath, ...probe }, context) {
    const changes = HARMLESS.includes(probe.method) ? [] : ["send"];
    if (context.dryRun) return { changes: ["send"] };

    const send = (connection: HostConnection) =>
      fetchHttp(probe, connection, { signal: context.signal, timeout: Number.POSITIVE_INFINITY });
    const { status, body } = await (changes.length > 0 ? context.onlyOnce(send) : context.direct(send));

    if (!(wanted?.includes(status) ?? (status >= 200 && status < 300))) {
      throw new StepFailure(`the status is ${status}, not ${wanted?.join(" or ") ?? "2xx"}`, { stdout: body });
    }
    return { changes, stdout: jsonPath === undefined ? body : jsonValueAt(body, jsonPath) };
  },
};

function looksLikeJson(written: string): boolean {
  return /^\s*(\{\s*["}]|\[\s*["{[\]])/.test(written);
}

/** A value inside a string of a JSON body is escaped, so that it stays that string's text. */
function jsonBody(written: string, scope: StepScope): string {
  let isInString = false;

  const parts = piecesOf(written, scope).map((piece) => {
    if (typeof piece !== "string") return isInString ? JSON.stringify(piece.text).slice(1, -1) : piece.text;

    for (const [mark] of piece.matchAll(/\\.|"/gs)) if (mark === '"') isInString = !isInString;
    return piece;
  });
  return parts.join("");
}
