import type { Actions } from "../../api/step-actions.ts";
import { parseImageReference } from "../../hosts/registry/reference.ts";
import { expandList } from "../language/scope.ts";
import { showWord } from "../language/script.ts";
import { type ActionContext, type ActionResult, resolveFields, type StepAction, StepFailure } from "./action.ts";
import { applyRemove, applyRun, applyStart, applyStop } from "./docker-containers.ts";
import { applyBuild, applyPull, applyPush } from "./docker-images.ts";

/** The fields of `docker`, with an empty `image` or `name` where the action needs none. */
export type DockerSettings = Actions["docker"] & { image: string; name: string };

const VERBS: Record<
  DockerSettings["action"],
  (settings: DockerSettings, context: ActionContext) => Promise<ActionResult>
> = {
  pull: applyPull,
  build: applyBuild,
  push: applyPush,
  run: applyRun,
  start: applyStart,
  stop: applyStop,
  rm: applyRemove,
};

/** An image or a container of the host's engine. */
export const dockerAction: StepAction<Actions["docker"], DockerSettings> = {
  lockKey: ({ name, image }) => `docker ${name || image}`,
  apply: (settings, context) => VERBS[settings.action](settings, context),

  resolve(written, { scope }) {
    const hasImage = ["pull", "build", "push", "run"].includes(written.action);
    const hasName = written.action === "run" || !hasImage;
    const required = [...(hasImage ? ["image" as const] : []), ...(hasName ? ["name" as const] : [])];
    const { image = "", name = "", ...settings } = resolveFields(written, scope, required);

    if (hasImage) parseImageReference(image);
    if (hasName && !/^[a-z0-9][\w.-]+$/i.test(name)) {
      throw new StepFailure(`${JSON.stringify(name)} is not the name of a container`);
    }
    return { ...settings, image, name, command: written.command && expandList(written.command, scope) };
  },

  describe({ action, image, name, ...rest }, mask) {
    const flags = (flag: string, items: readonly string[] = []) => items.flatMap((item) => [flag, item]);
    const pairs = (map: Record<string, string> = {}) =>
      Object.entries(map).map(([key, value]) => `${key}=${mask(value)}`);

    const details = {
      build: ["-t", image, ...flags("--build-arg", pairs(rest.buildArgs)), rest.context ?? "."],
      run: [
        ...["--name", name, ...flags("-p", rest.ports), ...flags("-v", rest.volumes)],
        ...[...flags("--network", rest.networks), ...flags("-e", pairs(rest.env)), image, ...(rest.command ?? [])],
      ],
    };
    const operands = action === "build" || action === "run" ? details[action] : [name || image];
    return ["docker", action, ...operands].map((each) => showWord(mask(each))).join(" ");
  },
};
