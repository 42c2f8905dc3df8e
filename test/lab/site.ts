import { expect } from "vitest";
import { hostSpecSchema } from "../../src/api/host.ts";
import { containerDeployer } from "../../src/deploy/containers/deployer.ts";
import { formatChanges } from "../../src/deploy/containers/plan/changes.ts";
import type { Assessment, DeploySite, Desired } from "../../src/deploy/deployer.ts";
import { type DesiredOverrides, desiredOf } from "../../src/deploy/desired.fixture.ts";
import { openConnection } from "../../src/hosts/open.ts";
import type { LabHost } from "./host.ts";
import { BUSYBOX } from "./lab.ts";
import { uniqueName } from "./scratch.ts";

/** A service that runs until it is stopped, and then ends at once with 0. */
export const SERVER = { image: BUSYBOX, command: ["sh", "-c", "trap 'exit 0' TERM; httpd -h /; sleep 86400 & wait"] };

/** One Stack on one lab host, driven through the deployer with no controller. */
export class LabSite {
  readonly name: string;
  readonly site: DeploySite & { connection: ReturnType<typeof openConnection> };
  readonly #host: LabHost;
  #revision = 0;

  constructor(host: LabHost, name = uniqueName("shop"), owner = `lab/${name}`) {
    this.name = name;
    this.#host = host;
    this.site = {
      connection: openConnection({ name: host.name, endpoint: host.endpoint, privateKey: host.privateKey }),
      owner,
      host: hostSpecSchema.parse({ endpoint: host.endpoint }),
      pullSecrets: [],
      useDockerConfig: false,
      signal: new AbortController().signal,
    };
  }

  /** The next revision. */
  want(compose: Record<string, unknown> | string, wishes: DesiredOverrides = {}): Desired {
    return desiredOf(this.name, compose, { revision: ++this.#revision, ...wishes });
  }

  /** Prepares, converges and awaits health, as a Rollout has it done. */
  async attempt(desired: Desired): Promise<Assessment & { changes: string }> {
    await containerDeployer.prepare(this.site, desired);
    const changes = this.#print(await containerDeployer.converge(this.site, desired));
    return {
      ...(await containerDeployer.awaitHealth(this.site, desired, { deadline: Date.now() + 120_000 })),
      changes,
    };
  }

  /** Deploys, expects health, and gives what changed. */
  async deploy(desired: Desired): Promise<string> {
    const { changes, state, message } = await this.attempt(desired);
    expect({ state, message }).toEqual({ state: "healthy", message: "" });
    return changes;
  }

  async plan(desired: Desired): Promise<string> {
    return this.#print(await containerDeployer.preview(this.site, desired));
  }

  async maintain(desired: Desired, repair = true): Promise<Assessment & { changes: string }> {
    const { changes, assessment } = await containerDeployer.maintain(this.site, desired, { repair });
    return { ...assessment, changes: this.#print(changes) };
  }

  /** The name of a service's first container. */
  container(service: string): string {
    return `${this.name}-${service}-1`;
  }

  /** The ids of the project's containers, by name less the project's. */
  async ids(): Promise<Record<string, string>> {
    const all = await this.site.connection.engine.containers.list({
      label: [`com.docker.compose.project=${this.name}`],
    });
    return Object.fromEntries(all.map(({ Names, Id }) => [Names[0]?.replace(`/${this.name}-`, ""), Id]));
  }

  inspect(service: string) {
    return this.site.connection.engine.containers.inspect(this.container(service));
  }

  /** Runs shell text in a service's first container, and gives its output. */
  async sh(service: string, script: string): Promise<string> {
    const result = await this.site.connection.engine.containers.exec(this.container(service), ["sh", "-c", script]);
    return (result.stdout + result.stderr).trim();
  }

  /** Follows the engine's events of these kinds, as lines such as `start web`. */
  async listen(...actions: string[]): Promise<string[]> {
    const heard: string[] = [];
    await new Promise<void>((resolve) => {
      this.site.connection.events.subscribe({
        onResync: resolve,
        onEvent: ({ Action, Actor: { Attributes } }) => {
          const isOwn = Attributes["com.docker.compose.project"] === this.name;
          if (isOwn && actions.includes(Action)) heard.push(`${Action} ${Attributes["com.docker.compose.service"]}`);
        },
      });
    });
    return heard;
  }

  remove(deleteData: boolean): Promise<void> {
    return containerDeployer.remove(this.site, { deleteData });
  }

  /** Removes all that the test made, and hangs up. */
  async close(): Promise<void> {
    await this.remove(true);
    const { engine } = this.site.connection;
    const filter = { label: [`com.docker.compose.project=${this.name}`] };
    const left = await Promise.all([engine.containers.list(filter), engine.volumes.list(filter)]);
    if (left.flat().length > 0) await this.#host.removeProject(this.name);
    this.site.connection.close();
  }

  /** With `shop` for the project's name, which differs on each run. */
  #print(changes: Parameters<typeof formatChanges>[0]): string {
    return formatChanges(changes).replaceAll(this.name, "shop");
  }
}

/** A LabSite that is closed when the test ends. Concurrent tests must hand in their own `onTestFinished`. */
export function labSite(
  host: LabHost,
  { onTestFinished }: { onTestFinished(handler: () => Promise<void>, timeout?: number): void },
  name?: string,
  owner?: string,
): LabSite {
  const site = new LabSite(host, name, owner);
  onTestFinished(() => site.close(), 120_000);
  return site;
}
