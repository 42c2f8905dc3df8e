import { expect, it } from "vitest";
import { imported } from "../import.fixture.ts";

it("makes a Stack of each project of a tree, and none of what they include", async () => {
  const { names, spec } = await imported({
    "My_Blog/compose.yaml": "# The blog\ninclude: [db/compose.yaml]\nservices: {web: {image: web}}",
    "My_Blog/db/compose.yaml": "services: {db: {image: db}}",
    "tools/redis.yml": "services: {redis: {image: redis}}",
  });

  expect(names).toEqual(["Stack my-blog", "Stack redis"]);
  expect(spec("Stack")).toMatchObject({
    description: "The blog",
    projectName: "my_blog",
    files: { "db/compose.yaml": expect.any(String) },
  });
});

it("moves passwords to a Secret, and keeps the file's comments", async () => {
  const { spec, secret } = await imported({
    "compose.yaml":
      "services:\n  db:\n    image: db # pinned\n    environment:\n      - DB_PASSWORD=pa$$word\n      - API_KEY=${KEY:-fallback-key}\n",
  });

  expect(secret()).toEqual({ DB_PASSWORD: "pa$word", KEY: "fallback-key" });
  expect(spec("Stack").compose).toContain(
    "image: db # pinned\n    environment:\n      - DB_PASSWORD=${DB_PASSWORD}\n      - API_KEY=${KEY}\n",
  );
});

it("ships what is mounted, through $PWD too, but not live data", async () => {
  const { spec, warnings } = await imported({
    "compose.yaml": "services: {a: {image: a, volumes: ['${PWD}/a.conf:/a.conf', './data:/data']}}",
    "a.conf": "on",
    "data/PG_VERSION": "17",
  });

  expect(spec("Stack").files).toEqual({ "a.conf": "on" });
  expect(warnings).toEqual([expect.stringContaining("./data holds live data")]);
});

it("names large mounts by path, tells of missing ones, and makes no Stack of what is mounted or vendored", async () => {
  const example = "services: {example: {image: example}}";
  const { names, spec, warnings } = await imported({
    "shop/compose.yaml": "services: {a: {image: a, volumes: ['./web:/web', './small:/small', './gone:/gone:ro']}}",
    "shop/web/big": "x".repeat(700_000),
    "shop/web/lib/docker-compose.yml": example,
    "shop/vendor/lib/docker-compose.yml": example,
    "shop/small": "on",
  });

  expect(names).toEqual(["Stack shop"]);
  expect(spec("Stack")).toMatchObject({
    files: { small: "on" },
    filesFrom: [{ path: expect.stringMatching(/shop\/web$/), dir: "web" }],
  });
  expect(warnings.join("\n")).toMatch(/\.\/web is too large.*\n.*\.\/gone does not exist/);
});

it("takes in an env file from outside the project, and names one that is missing", async () => {
  const { spec, warnings } = await imported({
    "compose.yaml": "services: {a: {image: a, env_file: [/etc/a.env, b.env]}}",
    "/etc/a.env": "A=1\n",
  });
  expect(spec("Stack").files).toEqual({ "outside/etc/a.env": "A=1\n" });
  expect(warnings).toEqual([expect.stringContaining("b.env is missing")]);
});

it("asks for a value that .env has only a comment for, if the project cannot do without it", async () => {
  const { spec } = await imported({
    "compose.yaml": "services: {a: {image: a, volumes: ['${DIR}:/data']}}",
    ".env": "DIR= # a folder\n",
  });
  expect(spec("Stack").variables).toEqual({ DIR: { required: true, fromEnv: "DIR" } });
});

it.each([
  [
    "command: redis-server --requirepass s3cret --save 60",
    "command: redis-server --requirepass ${DB_PASSWORD} --save 60",
  ],
  ["command: [serve, --token, s3cret]", 'command: [serve, --token, "${DB_PASSWORD}"]'],
  [
    "command: >\n      serve\n      --db mysql://u:s3cret@db/x",
    "command: >\n      serve\n      --db mysql://u:${DB_PASSWORD}@db/x",
  ],
  ["healthcheck: {test: redis-cli -a s3cret ping}", 'healthcheck: {test: "redis-cli -a ${DB_PASSWORD} ping"}'],
  [
    "healthcheck: {test: [CMD, mysqladmin, ping, -ps3cret]}\n    environment: {ROOT_PASS: s3cret}",
    'healthcheck: {test: [CMD, mysqladmin, ping, "-p${ROOT_PASS}"]}\n    environment: {ROOT_PASS: "${ROOT_PASS}"}',
  ],
  ["environment:\n      PASS: >-\n        s3cret\n      B: c", 'environment:\n      PASS: "${PASS}"\n      B: c'],
  [
    "environment:\n      DB: pg://${U:-me}@h?password=s3cret",
    "environment:\n      DB: pg://${U:-me}@h?password=${DB_PASSWORD}",
  ],
  ["build: {context: 'https://example.com/a.git', args: [NPM_TOKEN=s3cret]}", '["NPM_TOKEN=${NPM_TOKEN}"]'],
])("moves the password out of %j", async (written, expected) => {
  const { spec, secret } = await imported({ "compose.yaml": `services:\n  db:\n    image: db\n    ${written}\n` });
  expect(spec("Stack").compose).toContain(expected);
  expect(Object.values(secret())).toEqual(["s3cret"]);
});

it.each([
  "psql --no-password shop",
  "mysqld --default-authentication-plugin=mysql_native_password --port 3306",
  "serve --password-file /run/secrets/a --token --verbose",
  "sh -c 'redis-cli -a $$PASS ping; mysqladmin -pab$$cd ping; mkdir -pv x'",
  "mysql -h db -P3306 -P 3306",
  "curl http://db:8080/a@b",
])("leaves %j as it is", async (command) => {
  const compose = `services:\n  db:\n    image: db\n    command: ${command}\n`;
  expect((await imported({ "compose.yaml": compose })).spec("Stack")).toEqual({ compose });
});

it("takes from the environment what a setting with no value took from the shell", async () => {
  const { spec } = await imported({
    "compose.yaml": "services: {a: {image: a, environment: [TZ, LANG]}, b: {image: b, environment: {PROXY: }}}",
    ".env": "LANG=C\n",
  });
  expect(spec("Stack").variables).toEqual({ TZ: { fromEnv: "TZ" }, PROXY: { fromEnv: "PROXY" } });
});

it("ships of a build context what Docker would send, with its env files in a Secret", async () => {
  const { spec, secret, warnings } = await imported({
    "compose.yaml": "services: {a: {build: .}}",
    ".dockerignore": "*.db\nDockerfile\nnotes\n",
    ".env.production": "A=1\n",
    "notes/private.txt": "private",
    "test.db": "",
    Dockerfile: "FROM a",
  });
  expect(Object.keys(spec("Stack").files ?? {})).toEqual([".dockerignore", "Dockerfile"]);
  expect(secret()).toEqual({ ".env.production": "A=1\n" });
  expect(warnings).toEqual([]);
});

it("keeps a private key out of the Stack when its name cannot be a Secret's key", async () => {
  const { spec, secret } = await imported({
    "compose.yaml": "services: {a: {image: a, volumes: ['./my key.pem:/key:ro']}}",
    "my key.pem": "-----BEGIN PRIVATE KEY-----",
  });
  const [key] = Object.keys(secret());

  expect(spec("Stack").files).toBeUndefined();
  expect(spec("Stack").filesFrom).toMatchObject([{ paths: { [key]: "my key.pem" } }]);
});

it("keeps Flux from blanking the references", async () => {
  const { text } = await imported({ "compose.yaml": "services: {a: {image: 'a:${TAG:-1}'}}" });
  expect(text).toContain("kustomize.toolkit.fluxcd.io/substitute: disabled");
});
