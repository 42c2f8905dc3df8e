import type { Check } from "./checks.ts";

/** What one of Bivvy's own templates does. */
export interface BivvyTemplate {
  command: string;
  check: Check;
}

/** The names of each template, its command, the files that make it run again, and what it leaves behind. */
const USUAL: [names: string, command: string, watch?: string, leaves?: string][] = [
  ["brew brew-bundle", "brew bundle install", "Brewfile"],
  ["mise mise-tools", "mise install", "mise.toml .mise.toml .tool-versions"],
  ["asdf asdf-tools", "asdf install", ".tool-versions"],
  ["fnm fnm-setup", "fnm install", ".nvmrc .node-version"],
  ["rbenv rbenv-ruby", "rbenv install --skip-existing", ".ruby-version"],
  ["pyenv pyenv-python", "pyenv install --skip-existing", ".python-version"],
  ["pre-commit pre-commit-install", "pre-commit install", ".pre-commit-config.yaml"],
  ["env-copy", "cp -n .env.example .env", "", ".env"],
  ["npm npm-install", "npm install", "package.json package-lock.json", "node_modules"],
  ["yarn yarn-install", "yarn install", "package.json yarn.lock", "node_modules"],
  ["pnpm pnpm-install", "pnpm install", "package.json pnpm-lock.yaml", "node_modules"],
  ["bun bun-install", "bun install", "package.json bun.lock bun.lockb", "node_modules"],
  ["deno deno-install", "deno install", "deno.json deno.lock"],
  ["prisma prisma-migrate", "npx prisma migrate dev", "prisma/schema.prisma"],
  ["bundler bundle-install", "bundle install", "Gemfile Gemfile.lock"],
  ["rails-db rails-db-prepare", "bundle exec rails db:prepare"],
  ["pip pip-install", "pip install -r requirements.txt", "requirements.txt"],
  ["poetry poetry-install", "poetry install", "pyproject.toml poetry.lock"],
  ["uv uv-sync", "uv sync", "pyproject.toml uv.lock", ".venv"],
  ["django-migrate", "python manage.py migrate"],
  ["alembic alembic-migrate", "alembic upgrade head"],
  ["cargo cargo-build", "cargo build", "Cargo.toml Cargo.lock", "target"],
  ["go go-mod-download", "go mod download", "go.mod go.sum"],
  ["composer composer-install", "composer install", "composer.json composer.lock", "vendor"],
  ["mix mix-deps-get", "mix deps.get", "mix.exs mix.lock", "deps"],
  ["maven maven-resolve", "mvn dependency:resolve", "pom.xml"],
  ["gradle gradle-deps", "./gradlew dependencies", "build.gradle build.gradle.kts"],
  ["dotnet dotnet-restore", "dotnet restore"],
  ["swift swift-resolve", "swift package resolve", "Package.swift Package.resolved"],
  ["dart dart-pub-get", "dart pub get", "pubspec.yaml pubspec.lock"],
  ["flutter flutter-pub-get", "flutter pub get", "pubspec.yaml pubspec.lock"],
  ["docker-compose docker-compose-up", "docker compose up -d"],
  ["helm helm-deps", "helm dependency build", "Chart.yaml Chart.lock"],
  ["terraform terraform-init", "terraform init", ".terraform.lock.hcl", ".terraform"],
];

/** The built-in template of this name, if it is one of those that install a project's dependencies. */
export function builtInTemplate(name: string): BivvyTemplate | undefined {
  const [, command, watch, leaves] = USUAL.find(([names]) => names.split(" ").includes(name)) ?? [];
  if (!command) return undefined;
  return { command, check: { watch: watch ? watch.split(" ") : undefined, command: leaves && `test -e ${leaves}` } };
}

const PROGRAMS = new Map(
  Object.entries({
    python: "python3",
    rust: "cargo",
    postgres: "psql",
    "postgres-server": "pg_isready",
    redis: "redis-cli",
    "redis-server": "redis-cli",
    homebrew: "brew",
    bundler: "bundle",
  }),
);

/** The command whose presence shows that one of Bivvy's requirements is met. */
export function programFor(requirement: string): string {
  return PROGRAMS.get(requirement) ?? requirement;
}
