import { chmodSync, copyFileSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { cliPath } from "../lab/cli.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { attempt, run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { sharedDir, tempDir, writeFiles } from "../lab/scratch.ts";
import { publishImages } from "./images.ts";
import { applyEdit, type Preparation } from "./page.ts";
import { screenOf } from "./screen.ts";

/** Each command has a shell of its own, so the folder and the exported variables are passed on in a file. */
const PREAMBLE = `source ~/.session; trap '{ export -p; printf "cd %q\\n" "$PWD"; } >~/.session' EXIT`;

function replaceWords(text: string, pairs: [string, string][]): string {
  const patternOf = (word: string) => new RegExp(`(?<![\\w-])${word.replaceAll(".", "\\.")}(?!\\w)`, "g");
  return pairs.reduce((result, [from, to]) => result.replace(patternOf(from), to), text);
}

async function installCompose(hosts: PrivateHost[]): Promise<void> {
  const copy = join(sharedDir(), "docker-compose");
  copyFileSync(program("docker-compose"), copy);
  await Promise.all(hosts.map((host) => host.sh(`install -D -t /usr/local/lib/docker/cli-plugins ${copy}`)));
}

/** The machine of someone who follows a page: a home folder, a shell, and SSH access to the page's hosts. */
export class Workstation {
  readonly #home = tempDir({ ".session": "cd ~/project\n", "project/.keep": "" });
  readonly #hosts = new Map<string, PrivateHost>();
  /** The page's names, each with what stands for it in the lab. */
  #names: [string, string][] = [];

  /** Starts the hosts and publishes the images that the page names. */
  async start(page: string): Promise<void> {
    const mentioned = new Set(page.match(/[\w-]+(?=\.example\.com)/g));
    mentioned.delete("registry");
    await Promise.all([...mentioned].map((name) => this.#addHost(name)));

    const hosts = [...this.#hosts.values()];
    if (/ssh .*docker compose/.test(page)) await installCompose(hosts);
    this.#names.push(...(await publishImages(page)));

    writeFiles(this.#home, {
      ".ssh/id_ed25519": hosts[0]?.privateKey ?? "",
      ".ssh/known_hosts": hosts.map((host) => `${host.address} ${host.hostKey}\n`).join(""),
      ".ssh/config": `IdentityFile ${this.#home}/.ssh/id_ed25519\nUserKnownHostsFile ${this.#home}/.ssh/known_hosts\n`,
      // ssh finds its configuration through the account, whatever $HOME says.
      "bin/ssh": `#!/bin/sh\nexec /usr/bin/ssh -F ${this.#home}/.ssh/config "$@"\n`,
    });
    chmodSync(join(this.#home, ".ssh/id_ed25519"), 0o600);
    chmodSync(join(this.#home, "bin/ssh"), 0o755);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#hosts.values()].map((host) => host.stop()));
  }

  /** Runs a command on a terminal, and returns what stays on the screen, in the page's names. */
  async type(command: string): Promise<string> {
    const script = `stty -echo cols 120 rows 50; ${PREAMBLE}\n${this.#inLab(command)}`;
    const { code, stdout } = await attempt("env", [
      ...(await this.#environment()),
      "script",
      "-qec",
      script,
      "/dev/null",
    ]);

    const toPage = this.#names.map(([page, lab]): [string, string] => [lab, page]);
    const screen = replaceWords(screenOf(stdout), toPage).replaceAll(this.#home, "/home/you");
    return code === 0 ? screen : `${screen}[exit ${code}]\n`;
  }

  async perform(step: Preparation): Promise<void> {
    const project = join(this.#home, "project");

    switch (step.kind) {
      case "write":
        return writeFiles(project, { [step.path]: this.#inLab(step.text) });
      case "edit": {
        const before = readFileSync(join(project, step.path), "utf8");
        return writeFiles(project, { [step.path]: applyEdit(before, this.#inLab(step.text)) });
      }
      case "setup":
        await run("env", [...(await this.#environment()), "bash", "-ec", `${PREAMBLE}\n${this.#inLab(step.script)}`]);
        return;
      case "unplug": {
        const host = this.#hosts.get(step.host);
        if (!host) throw new Error(`The page has no ${step.host}.example.com to unplug`);
        return host.cut();
      }
    }
  }

  async #addHost(name: string): Promise<void> {
    const host = await startHost();
    this.#hosts.set(name, host);
    this.#names.push([`${name}.example.com`, host.address]);
    await host.addUser("deploy");
  }

  #inLab(text: string): string {
    return replaceWords(text, this.#names);
  }

  /** Arguments of `env` that leave out the engine, cluster, agent and state of whoever runs the tests. */
  async #environment(): Promise<string[]> {
    const path = [join(this.#home, "bin"), dirname(await cliPath()), dirname(process.execPath), "/usr/bin", "/bin"];
    const variables = {
      HOME: this.#home,
      PATH: path.join(":"),
      SHELL: "/bin/bash",
      TERM: "xterm",
      LANG: "C.UTF-8",
      NO_COLOR: "1",
      DOCKER_HOST: `unix://${this.#home}/no-engine.sock`,
      LONGSHORE_ACTOR: "you@laptop",
    };
    return ["-i", ...Object.entries(variables).map(([name, value]) => `${name}=${value}`)];
  }
}
