import { RE2JS } from "re2js";
import { messageOf } from "../../api/problem.ts";
import { type Step, stepSchema } from "../../api/step.ts";
import { faultOfTimeZone } from "../../probes/time-zone.ts";
import { didYouMean } from "../../values/suggest.ts";
import { type Path, type StepFinding, stepLayersOf } from "./mentions.ts";
import { isPosixShell, NOT_A_SHELL } from "./script.ts";
import { parseTemplate, referencesIn, type StepTemplate } from "./template.ts";
import { withOverride } from "./variant.ts";

/** What a step's fields can refer to. A list that is undefined is not known here. */
export interface FieldCheckOptions {
  files?: readonly string[] | undefined;
  /** Whether a Rollout may bring more files. */
  takesFiles?: boolean;
  /** Whether the steps are a Stack's hook. */
  isHook: boolean;
  services?: readonly string[] | undefined;
}

type Fault = [path: Path, message: string, severity?: StepFinding["severity"]] | false | undefined | "";

const isLiteral = (text: string | undefined): text is string => text !== undefined && !text.includes("${");

/** What the schema cannot say of a step: fields that need each other, and values that cannot work. */
export function checkFields(step: Step, path: Path, options: FieldCheckOptions): StepFinding[] {
  const seen = new Set<string>();

  return stepLayersOf(step).flatMap(([within, layer]) => {
    const variant = within.length === 0 ? step : withOverride(step, layer);
    const issues = within.length === 0 ? [] : (stepSchema.safeParse(variant).error?.issues ?? []);
    const faults: Fault[] =
      issues.length > 0
        ? issues.map((issue) => [[], `makes the step invalid: ${[...issue.path, issue.message].join(" ")}`])
        : [...placeFaults(variant, options), ...actionFaults(variant, options)];

    return faults.flatMap((fault) => {
      if (!fault || seen.has(String(fault))) return [];
      seen.add(String(fault));
      return [{ path: [...path, ...within, ...fault[0]], message: fault[1], severity: fault[2] ?? "error" }];
    });
  });
}

function placeFaults(step: Step, { isHook, services }: FieldCheckOptions): Fault[] {
  const isCommand = step.run !== undefined || step.exec !== undefined || step.uses !== undefined;
  const container = step.in === undefined ? "image" : "in";
  const zone = step.cache?.until?.split(" ")[1];
  const zoneFault = zone && faultOfTimeZone(zone);
  const badName = [...Object.keys(step.env ?? {}), ...(step.unsetEnv ?? [])].find((name) => !isEnvironmentName(name));
  const hasResult = step.file ?? step.download ?? step.git ?? step.creates;

  return [
    step[container] !== undefined && !isCommand && [[container], "only run and exec can happen in a container"],
    step.in !== undefined && step.image !== undefined && [["in"], "set at most one of image and in"],
    step.in !== undefined && step.host !== undefined && [["in"], "a service's container runs on the hook's own host"],
    step.in !== undefined && !isHook && [["in"], "only a Stack's hook has services; use image"],
    isLiteral(step.in) && unknown(["in"], "service", step.in, services),
    step.with && step.uses === undefined && [["with"], "goes with uses"],
    step.remove && step.uses === undefined && [["remove"], "goes with uses"],
    isLiteral(step.shell) &&
      !isPosixShell(step.shell) &&
      referencesIn(templateOf(step.run)).length > 0 && [["run"], NOT_A_SHELL],
    step.once && isHook && [["once"], "a hook runs on each host; use a migration with scope: Stack to run once"],
    badName !== undefined && [["env"], `"${badName}" is not a name for an environment variable`],
    isLiteral(step.mode) && !isMode(step.mode) && [["mode"], 'write a mode in octal, like "0644"'],
    (step.owner ?? step.mode) !== undefined &&
      !hasResult && [[step.owner ? "owner" : "mode"], "applies to the path of file, download, git or creates"],
    zoneFault && [["cache", "until"], zoneFault],
  ];
}

function actionFaults({ file, download, docker, proxy }: Step, { files, takesFiles }: FieldCheckOptions): Fault[] {
  const needsImage = docker && ["pull", "build", "push", "run"].includes(docker.action);
  const needsName = docker && ["run", "start", "stop", "rm"].includes(docker.action);
  const patternFault = isLiteral(file?.replace?.pattern) && faultOfPattern(file.replace.pattern);
  const checksum = download?.sha256;
  const noFile = isLiteral(file?.from) && unknown(["file", "from"], "file", file.from, files);

  return [
    noFile && takesFiles
      ? [noFile[0], `${noFile[1].replace(/[^?]$/, "$&;")} a run has to bring it, as with --file`, "warning"]
      : noFile,
    file?.template && file.from === undefined && [["file", "template"], "goes with from"],
    patternFault && [["file", "replace", "pattern"], patternFault],
    isLiteral(checksum) &&
      !/^((sha256:)?[0-9a-f]{64})?$/i.test(checksum) && [["download", "sha256"], "write 64 hexadecimal digits"],
    download?.strip !== undefined && !download.extract && [["download", "strip"], "goes with extract: true"],
    needsImage && !docker.image && [["docker"], `${docker.action} needs an image`],
    needsName && !docker.name && [["docker"], `${docker.action} needs the container's name`],
    proxy && proxy.state !== "Absent" && proxy.port === undefined && [["proxy"], "a route needs a port"],
  ];
}

/** Text that cannot be read is reported where its names are checked. */
function templateOf(text = ""): StepTemplate {
  try {
    return parseTemplate(text);
  } catch {
    return [];
  }
}

function unknown(path: Path, what: string, name: string, known: readonly string[] | undefined): Fault {
  return known && !known.includes(name) && [path, `there is no ${what} "${name}"${didYouMean(name, known)}`];
}

/** Whether a shell can export a variable of this name. */
export function isEnvironmentName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name);
}

/** Whether text is a file mode in octal. Empty text sets none. */
export function isMode(text: string): boolean {
  return /^(0?[0-7]{3,4})?$/.test(text);
}

function faultOfPattern(pattern: string): string | undefined {
  try {
    RE2JS.compile(pattern);
    return undefined;
  } catch (error) {
    return `is not an RE2 expression, which has no lookoptions or backreferences: ${messageOf(error)}`;
  }
}
