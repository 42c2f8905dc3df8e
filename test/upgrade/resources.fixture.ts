// What the upgrade test deploys. It may use only what the oldest release understands.
import { BUSYBOX } from "../lab/lab.ts";
import { resource } from "../lab/resources.ts";

/** Everything that must run only once appends a line to this file on the host. */
export const RUNS = "/srv/runs/log";

const EVERY_HOST = { selector: {} };
const IDLE = { image: BUSYBOX, command: "sleep 3600", stop_grace_period: "0s" };
const LOGGING = { image: BUSYBOX, volumes: ["/srv/runs:/srv/runs"] };
const note = (text) => `echo ${text} >>${RUNS}`;

/** A Recipe with a generated value, and steps for its removal. */
export const RECIPE = resource("Recipe", "prepare", {
  hosts: EVERY_HOST,
  variables: { TOKEN: { generate: "uuid" } },
  steps: [{ run: `mkdir -p /srv/runs && ${note("recipe")}` }, { file: { path: "/srv/token", content: "${TOKEN}" } }],
  onRemove: [{ run: `grep -qF \${TOKEN} /srv/token && rm /srv/token` }],
});

/** A Stack with a route, migrations, hooks, a one-shot, a managed port and a generated password. */
export function shop({ postgres, page, version, sql, migrations = [] }) {
  const db = {
    image: postgres,
    environment: { POSTGRES_USER: "app", POSTGRES_PASSWORD: "${DB_PASSWORD}", POSTGRES_DB: "app" },
    healthcheck: { test: ["CMD", "psql", "-U", "app", "-c", "select 1"], interval: "1s", retries: 120 },
    volumes: ["data:/var/lib/postgresql/data"],
  };
  const web = {
    ...IDLE,
    command: "httpd -f -p 8080 -h /www",
    environment: { DB_PASSWORD: "${DB_PASSWORD}" },
    healthcheck: { test: "wget -qO- http://127.0.0.1:8080/", interval: "1s", retries: 60 },
    volumes: ["./www:/www:ro"],
    depends_on: { seed: { condition: "service_completed_successfully" } },
  };
  const seed = { ...LOGGING, command: ["sh", "-c", note("one-shot")] };
  const worker = { build: "./worker", command: IDLE.command, stop_grace_period: "0s" };
  const logVersions = (name) => {
    const command = ["sh", "-c", note(`${name} "$$LONGSHORE_CURRENT_VERSION..$$LONGSHORE_TARGET_VERSION"`)];
    return { name, container: { ...LOGGING, command } };
  };

  return resource("Stack", "shop", {
    hosts: EVERY_HOST,
    version,
    dependsOn: [{ recipe: "prepare" }],
    variables: { DB_PASSWORD: { generate: "password" } },
    files: {
      "www/index.html": page,
      "worker/Dockerfile": `FROM ${BUSYBOX}\nENV BUILT=yes\n`,
      ...Object.fromEntries(sql.map((text, index) => [`migrations/${index + 1}_step_up.sql`, text])),
    },
    compose: { services: { db, web, seed, worker, sentinel: IDLE }, volumes: { data: {} } },
    serves: { main: { service: "db", port: 5432 } },
    routes: [{ domain: "shop.test", service: "web", port: 8080, tls: "None" }],
    migrations: [
      { name: "schema", needs: ["db"], sql: { url: "postgres://app:${DB_PASSWORD}@db/app" } },
      ...["convert", ...migrations].map(logVersions),
    ],
    hooks: { init: [{ run: note("init") }], afterDeploy: [{ run: note("after-deploy") }] },
    rollout: { minReady: "0s" },
  });
}

/** A small Stack that consumes the shop's database, and is left rolled back. */
export function blog(version) {
  const app = { ...IDLE, environment: { VERSION: version, DB: "${DB_HOST}:${DB_PORT}" } };
  return resource("Stack", "blog", {
    hosts: EVERY_HOST,
    consumes: { db: { stack: "shop", name: "main" } },
    compose: { services: { app, sentinel: IDLE } },
    rollout: { minReady: "0s" },
  });
}
