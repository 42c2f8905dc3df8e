import { text } from "node:stream/consumers";
import { TerminalError } from "../../api/problem.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { tarEntries } from "../../hosts/engine/tar.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { shellQuote } from "../../hosts/shell.ts";
import { sha256 } from "../definition/digest.ts";
import { ADMIN, acmeBundlePath, isSameConfig, KEEP_STREAMS_TEXT } from "./caddy-config.ts";
import { INSIDE } from "./layout.ts";
import { fileNameOf, type Pointer, pointersIn } from "./pointers.ts";
import type { ProxySite } from "./proxy.ts";
import { formatRouteTable, parseRouteTable, type Table } from "./table.ts";

/** What the proxy's folder holds. */
export interface ProxyFiles {
  table: Table;
  /** The stored table's checksum, which a write must still find. */
  version: string;
  config: string;
  pointers: Map<string, Pointer>;
}

/** One write to the proxy. */
export interface Update {
  /** New pointers, by the route's key. */
  pointers: Map<string, Pointer>;
  /** The new table, with the config to load if that changes. */
  commit?: { table: Table; config: string; droppedKeys: string[] } | undefined;
}

/** Another process changed the table after it was read. Nothing was written. */
export class StaleTableError extends Error {}

/** The files of a proxy that has never had a route. */
export const NO_FILES: ProxyFiles = { table: {}, version: sha256(""), config: "", pointers: new Map() };

const STALE = 71;
const REFUSED = 72;

/**
 * Waits for Caddy, takes the input's three lines without waiting for its end, then takes the lock. A lock whose holder
 * was killed is broken.
 */
const PREAMBLE = [
  `until [ -S ${INSIDE.adminSocket} ]; do sleep 0.05; done`,
  `umask 077; cd ${INSIDE.folder}; lock=${INSIDE.runFolder}/lock; input=${INSIDE.runFolder}/input.$$; head -n 3 >"$input"`,
  'until ln -sn $$ "$lock" 2>/dev/null; do',
  '  holder=$(readlink "$lock" || true); sleep 0.05',
  '  [ -d "/proc/$holder" ] || [ "$(readlink "$lock")" != "$holder" ] || rm -f "$lock"',
  "done",
  `trap 'rm -f "$input" "$lock"' EXIT`,
];

/** Only this process changes its own claims, so what it last saw can tell it that nothing differs. */
const lastSeen = new WeakMap<HostConnection, { run: string; files: ProxyFiles }>();

/** The files as they were last read or written, if the proxy has not started anew since. */
export function rememberedFiles({ connection }: ProxySite, proxy: ContainerDetails): ProxyFiles | undefined {
  const seen = lastSeen.get(connection);
  return seen?.run === runOf(proxy) ? seen.files : undefined;
}

/** Reads the proxy's folder in one call. The proxy need not run. */
export async function readProxyFiles({ connection, signal }: ProxySite, proxy: ContainerDetails): Promise<ProxyFiles> {
  const archive = await connection.engine.containers.getArchive(proxy.Id, INSIDE.folder, { signal });
  const contents = new Map<string, string>();

  for await (const entry of archive ? tarEntries(archive) : []) {
    const content = await text(entry);
    if (entry.header.type === "file") contents.set(entry.header.name.replace(/^[^/]*\//, ""), content);
  }

  const stored = contents.get("table.json") ?? "";
  const paths = [...contents.keys()].flatMap((path) => /^pointers\/(.+)/.exec(path)?.[1] ?? []);
  const config = contents.get("caddy.json")?.trim() ?? "";
  const files = { table: parseRouteTable(stored), version: sha256(stored), config, pointers: pointersIn(paths) };
  lastSeen.set(connection, { run: runOf(proxy), files });
  return files;
}

/** Applies an update by one command in the proxy, which runs to its end even if this process does not. */
export async function writeProxyFiles(site: ProxySite, proxy: ContainerDetails, files: ProxyFiles, update: Update) {
  const { connection, signal } = site;
  const { commit } = update;
  const stdin = commit ? `${commit.config}\n${formatRouteTable(commit.table)}\nend\n` : undefined;

  lastSeen.delete(connection);
  const result = await connection.engine.containers.exec(proxy.Id, ["sh", "-ec", scriptOf(site, files, update)], {
    stdin,
    signal,
  });

  const said = (result.stderr.trim() || result.stdout.trim()).split("\n").at(-1);
  if (result.exitCode === STALE) throw new StaleTableError("the proxy's routes are being changed by another process");
  if (result.exitCode === REFUSED) throw new TerminalError("ProxyFailed", `the proxy refused its routes: ${said}`);
  if (result.exitCode !== 0) throw new Error(`the proxy's routes could not be written: ${said}`);

  lastSeen.set(connection, { run: runOf(proxy), files: afterUpdate(files, update) });
}

/** What the proxy's folder holds once an update has been written. */
export function afterUpdate(files: ProxyFiles, { pointers, commit }: Update): ProxyFiles {
  const kept = [...files.pointers, ...pointers].filter(([key]) => !commit?.droppedKeys.includes(key));
  if (!commit) return { ...files, pointers: new Map(kept) };

  const { table, config } = commit;
  return { table, config, version: sha256(`${formatRouteTable(table)}\n`), pointers: new Map(kept) };
}

/** Pointers come before the config, so a new route has its containers from its first request on. */
function scriptOf(site: ProxySite, files: ProxyFiles, { pointers, commit }: Update): string {
  const lines = [...PREAMBLE];

  if (commit) {
    lines.push(`[ "$(tail -n 1 "$input")" = end ]`);
    lines.push(`[ "$(cat table.json 2>/dev/null | sha256sum)" = "${files.version}  -" ] || exit ${STALE}`);
  }
  for (const [key, pointer] of pointers) {
    lines.push(`mkdir -p pointers/${key}; : >pointers/${key}/${shellQuote(fileNameOf(pointer))}`);
    // The one before stays, for a request that has listed the folder and not yet looked at the file.
    lines.push(`ls pointers/${key} | tail -n +3 | while read -r old; do rm "pointers/${key}/$old"; done`);
  }
  if (commit) {
    if (!isSameConfig(commit.config, files.config)) lines.push(...loadLines(site));
    lines.push(`sed -n 2p "$input" >table.next; mv table.next table.json`);
    lines.push(...commit.droppedKeys.map((key) => `rm -rf pointers/${key}`));
  }
  return lines.join("\n");
}

/** The config that the proxy boots with is replaced only by one that it has accepted. */
function loadLines({ host: { proxy } }: ProxySite): string[] {
  const bundle = acmeBundlePath(proxy);
  return [
    ...(bundle ? [`printf %s ${shellQuote(proxy.acme?.caBundle ?? "")} >${bundle}`] : []),
    `sed -n 1p "$input" >next.json`,
    `if caddy version | grep -Eq '^v?2[.][0-6][.]'; then sed -i 's/${KEEP_STREAMS_TEXT}//g' next.json; fi`,
    `caddy reload --config next.json --address ${ADMIN.listen} || exit ${REFUSED}`,
    "mv next.json caddy.json",
  ];
}

function runOf(proxy: ContainerDetails): string {
  return `${proxy.Id} ${proxy.State.StartedAt}`;
}
