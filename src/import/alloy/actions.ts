import { posix } from "node:path";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { listOrNothing, mapOf, variableName } from "../resources.ts";
import { importScript } from "../shell.ts";
import { listValue, translated } from "../template.ts";
import type { AlloyScope } from "./scope.ts";

/** A task as one architecture sees it. */
export interface AlloyTask {
  scope: AlloyScope;
  field(key: string, ...spellings: string[]): Field;
}

/** Turns a task's own fields into an action. */
export type Action = (task: AlloyTask) => Step;

function optional(task: AlloyTask, key: string, ...spellings: string[]): string | undefined {
  const translate = key === "content" ? task.scope.content : task.scope.text;
  return translated(task.field(key, ...spellings), translate) || undefined;
}

function needed(task: AlloyTask, key: string, ...spellings: string[]): string {
  return optional(task, key, ...spellings) ?? task.field(key).fail("is missing");
}

/** A checksum that is none, such as a placeholder, has to be given: the download is not let off its check. */
function checksum(task: AlloyTask): string | undefined {
  const text = optional(task, "sha256")?.replace(/^sha256:/, "");
  if (text === undefined || text.includes("${") || /^[\da-f]{64}$/i.test(text)) return text;

  const url = optional(task, "url") ?? "";
  const name = variableName(`${posix.basename(url).replace(/\$\{\w+\}|(\.tar)?\.[a-z]\w*$/g, "")}_SHA`).toUpperCase();
  task.field("sha256").warn(`is not a SHA-256 checksum; give the right one as ${name}`);
  return task.scope.variables.refer(name, { description: `The SHA-256 of ${url}.`, required: true });
}

function list(task: AlloyTask, key: string): string[] {
  return task
    .field(key)
    .items()
    .map((item) => task.scope.text(item.need(), item));
}

function archive(task: AlloyTask, source: { url: string; sha256?: string | undefined }): Step {
  const strip = task.field("strip_components").number() || undefined;
  return { download: { ...source, path: needed(task, "dest"), extract: true, strip } };
}

/** A recipe of the library. Each variable is followed by the task's keys for it, where they are spelt otherwise. */
function library(recipe: string, ...variables: string[]): Action {
  return (task) => {
    const values = variables.map((entry) => {
      const [name = "", key = name, ...spellings] = entry.split(" ");
      if (name === "sha256") return [name, checksum(task)] as const;

      const field = task.field(key, ...spellings);
      const text = field.isList ? listValue(list(task, key)) : optional(task, key, ...spellings);
      return [name, WORDS.has(name) && !field.isList ? listValue(text?.match(/\S+/g) ?? []) : text] as const;
    });
    return { uses: recipe, with: mapOf(values) };
  };
}

const debToSysroot: Action = (task) => {
  const step = library("deb-to-sysroot", "url", "sha256", "sysroot sysroot dest")(task);
  const sysroot = step.with?.sysroot ?? task.scope.text("{{.Vars.SDK_SYSROOT}}", task.field("sysroot"));
  return { ...step, with: { ...step.with, sysroot } };
};

/** Arguments, which a task gives as a list or as one line. */
const WORDS = new Set(["install_args", "configure_flags", "make_targets"]);

const buildFromSource: Action = (task) => {
  const source = task.field("artifact_source");
  const field: AlloyTask["field"] = (key, ...spellings) =>
    source.isMap && source.get(key).exists ? source.get(key) : task.field(key, ...spellings);

  const settings = ["dependencies", "configure_flags", "make_targets", "prefix destination"];
  const step = library("build-from-source", "url", "sha256", "dest", ...settings)({ ...task, field });
  const command = translated(task.field("command"), task.scope.command);
  return { ...step, with: mapOf([...Object.entries(step.with ?? {}), ["command", command]]) };
};

/** Alloy's actions, by name. */
export const ACTIONS = new Map<string, Action>(
  Object.entries({
    run_command(task) {
      const command = task.field("command");
      return { run: importScript(task.scope.command(command.need(), command), command, task.scope.variables) };
    },
    apt_install: (task) => ({ package: { names: list(task, "packages"), manager: "apt" } }),
    python_package: (task) => ({
      package: { names: [needed(task, "package")], manager: "pip", version: optional(task, "version") },
    }),
    rust_package(task) {
      const options = listOrNothing(list(task, "features").map((feature) => `--features=${feature}`));
      return {
        package: { names: [needed(task, "package")], manager: "cargo", version: optional(task, "version"), options },
      };
    },
    write_env_file: (task) => ({
      file: { path: needed(task, "file", "dest"), content: optional(task, "content") ?? "" },
    }),
    get_file: (task) => ({
      download: { url: needed(task, "url"), sha256: checksum(task), path: needed(task, "dest") },
    }),
    unarchive_from_url: (task) => archive(task, { url: needed(task, "url"), sha256: checksum(task) }),
    unarchive_from_ref: (task) => archive(task, task.scope.toolchain(task.field("ref").need(), task.field("ref"))),
    unpack: (task) => archive(task, { url: needed(task, "source") }),
    install_target_lib: debToSysroot,
    install_deb_to_sysroot: debToSysroot,
    build_artifact: buildFromSource,
    build_from_source: buildFromSource,
    mcu_sdk: library("mcu-sdk", "method", "url", "version", "dest", "packages", "installer file", "install_args"),
    cmake_toolchain: library(
      "cmake-toolchain",
      ...["file", "target_system", "target_processor", "compiler_prefix", "compiler_path", "sysroot"],
    ),
    register_binfmt: library("register-binfmt", "architecture", "interpreter", "package"),
    sdk_install: library("sdk-installer", "url", "sha256", "dest", "install_args"),
    udev_rules: library("udev-rules", "url", "sha256", "rule_file", "content"),
    yocto_manifest: library("yocto-layers", "tool", "url", "dest", "commit_hash", "kas_file kas_file file"),
    buildroot_config: library("buildroot-config", "url", "dest", "version", "defconfig", "external_tree"),
    pkg_config_env: library("pkg-config-env", "sysroot", "env_file"),
  } satisfies Record<string, Action>),
);
