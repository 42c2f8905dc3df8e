import { labImage, pushImage, registry } from "../lab/lab.ts";
import type { ImageChanges } from "../lab/registry.ts";

const SERVE = "trap exit TERM; httpd -f -p 8080 -h /www & wait";

/** A CGI script that answers with a query's rows, or with 503 if the database refuses. */
function queryPage(query: string): string {
  return `#!/bin/sh
rows=$(psql "$DATABASE_URL" -Atc '${query}' 2>&1) || printf 'Status: 503 Service Unavailable\\r\\n'
printf 'Content-Type: text/plain\\r\\n\\r\\n%s\\n' "$rows"
`;
}

function site(version: string, command = SERVE): ImageChanges {
  return { files: { "/www/index.html": `Site ${version}\n` }, config: { Cmd: ["sh", "-c", command] } };
}

function shop(version: string): ImageChanges {
  return {
    from: "postgres",
    files: { "/www/index.html": `Shop ${version}\n`, "/www/cgi-bin/health": queryPage("SELECT $$ok$$") },
    config: { Cmd: ["sh", "-c", SERVE], Entrypoint: [], Volumes: {}, ExposedPorts: {}, StopSignal: "SIGTERM" },
  };
}

/**
 * The applications of the guides, under registry.example.com. Both serve their version on port 8080. `shop` also has
 * `psql`, and its /cgi-bin/health logs in to $DATABASE_URL.
 */
const APPLICATIONS: Record<string, Record<string, ImageChanges>> = {
  site: {
    "1.4.0": site("1.4.0"),
    "1.5.0": site("1.5.0"),
    "2.0.0": site("2.0.0", "echo 'fatal: SESSION_STORE is not set' >&2; exit 1"),
  },
  shop: { "1.4.0": shop("1.4.0"), "1.5.0": shop("1.5.0") },
};

/** Puts the images that a page names in the lab's registry. Returns the lab's text for each of the page's. */
export async function publishImages(page: string): Promise<[string, string][]> {
  const named = Object.entries(APPLICATIONS).filter(([name]) => page.includes(`registry.example.com/${name}`));
  for (const [name, tags] of named) {
    for (const [tag, changes] of Object.entries(tags)) await pushImage(`docs/${name}:${tag}`, changes);
  }

  // Both are 20 characters long, which keeps the columns of the output straight.
  const names: [string, string][] = [["registry.example.com", `${registry.address}/docs`]];
  return page.includes("postgres:15") ? [...names, ["postgres:15", await labImage("postgres")]] : names;
}
