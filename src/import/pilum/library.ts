const BUILD = ["name", "tag", "dir", "language", "command", "env", "output", "version_var", "ldflags"];
const IMAGE = ["image", "context", "dockerfile", "build_args", "platform"];
const GOOGLE = ["project", "region", "run_env", "secrets", "memory", "cpu", "service_account"];
const CLOUD_RUN = [
  ...GOOGLE,
  ...["min_instances", "max_instances", "concurrency", "timeout_seconds", "port"],
  ...["cpu_throttling", "allow_unauthenticated", "cloudsql_instances"],
];
const CONTAINER_APP = [
  ...["resource_group", "region", "environment_name", "port", "ingress", "run_env"],
  ...["min_replicas", "max_replicas", "cpu", "memory"],
];
const BINARIES = ["dir", "platforms", "env", "version_var", "ldflags"];
const FORMULA = ["description", "license", "project_url"];
const TAP = ["tap_url", "token_env"];

/** One of the library's recipes, and those of its variables that a service file has values for. */
export interface LibraryUse {
  recipe: string;
  variables: string[];
  /** Values that make it do one part of its work. */
  fixed?: Record<string, string>;
}

/** The library's whole releases, by the words in a service's `type` or `provider` that ask for them. */
export const RELEASES: [RegExp, LibraryUse][] = [
  [/^(gcp-)?cloud-run-job$/, { recipe: "cloud-run-job", variables: [...BUILD, ...IMAGE, ...GOOGLE] }],
  [/^(gcp-)?cloud-run-from-image$/, { recipe: "cloud-run", variables: ["name", "prebuilt", ...CLOUD_RUN] }],
  [/^(gcp|(gcp-)?cloud-run)$/, { recipe: "cloud-run", variables: [...BUILD, ...IMAGE, ...CLOUD_RUN] }],
  [/^azure(-container-apps?)?$/, { recipe: "container-app", variables: [...BUILD, ...IMAGE, ...CONTAINER_APP] }],
  [
    /^(docker(hub)?|github|(gcp-artifact-registry|aws-ecr)-image)$/,
    { recipe: "image", variables: [...BUILD, ...IMAGE] },
  ],
  [/^fly(-?io)?$/, { recipe: "fly", variables: [...BUILD, "app", "region"] }],
  [/^homebrew(-package)?$/, { recipe: "homebrew", variables: ["name", "tag", ...BINARIES, ...FORMULA, ...TAP] }],
  [/^aws(-lambda(-sam)?)?$/, { recipe: "aws-lambda", variables: [...BUILD, "region", "stack_name"] }],
  [
    /^(aws-)?s3(-sync)?$/,
    { recipe: "s3-sync", variables: [...BUILD, "bucket", "source", "prefix", "region", "delete"] },
  ],
  [/^npm(-package)?$/, { recipe: "npm-package", variables: [...BUILD, "access", "registry"] }],
  [/^cloudflare(-pages)?$/, { recipe: "cloudflare-pages", variables: [...BUILD, "project_name", "source", "branch"] }],
];

/** What the library's releases cannot do without, beside the name, tag and image that every service has. */
export const REQUIRED = new Map(
  Object.entries({
    "cloud-run": ["project", "region"],
    "cloud-run-job": ["project", "region"],
    "container-app": ["resource_group"],
    "aws-lambda": ["region"],
    "s3-sync": ["bucket"],
  }),
);

function stage(stages: string, variables: string[] = []): LibraryUse {
  return { recipe: "homebrew", variables: ["name", "tag", ...variables], fixed: { stages } };
}

function deploy(recipe: string, variables: string[]): LibraryUse {
  return { recipe, variables: ["name", "tag", ...variables], fixed: { build: "false" } };
}

/** What does the work of Pilum's handler for a step, by the step's name. */
export const HANDLERS: [RegExp, LibraryUse][] = [
  [/^build binaries/, stage("binaries", BINARIES)],
  [/^create archives/, stage("archives")],
  [/^generate checksums/, stage("checksums")],
  [/^update formula/, stage("formula", FORMULA)],
  [/^push to tap/, stage("tap", TAP)],
  [/^(publish|push)\b.*(registry|image)|^docker push|^push$/, { recipe: "image-push", variables: ["image", "tag"] }],
  [/^build\b.*(docker|image)|^docker build/, { recipe: "image-build", variables: ["tag", ...IMAGE] }],
  [/^install dependencies/, { recipe: "build", variables: ["name", "dir"], fixed: { language: "node" } }],
  [
    /^publish package/,
    { recipe: "npm-package", variables: ["name", "tag", "dir", "access", "registry"], fixed: { language: "none" } },
  ],
  [
    /^deploy to (cloudflare|pages)/,
    { recipe: "cloudflare-pages", variables: ["name", "dir", "project_name", "source", "branch"] },
  ],
  [/^build\b/, { recipe: "build", variables: BUILD }],
  [/^deploy job/, deploy("cloud-run-job", ["image", ...GOOGLE])],
  [/^deploy to cloud run/, deploy("cloud-run", ["image", ...CLOUD_RUN])],
  [/^deploy to container app/, deploy("container-app", ["image", ...CONTAINER_APP])],
  [/^deploy to fly/, deploy("fly", ["app", "region", "dir"])],
];

/** Steps that only prepare or tidy package.json around `publish package`. */
export const PART_OF_PUBLISHING = /^(set version|(snapshot|restore) package manifest|resolve workspace)/i;

/** The entry of one of these tables that a name asks for. */
export function lookUp(table: [RegExp, LibraryUse][], name: string): LibraryUse | undefined {
  return table.find(([pattern]) => pattern.test(name.toLowerCase()))?.[1];
}
