// Whom a Stack credits with a revision or a Rollout.

import type { Host } from "../../api/host.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Authorship, MarkedChange } from "../authorship.ts";
import { jointAuthorship, markedChangeOf, ownAuthorship } from "../authorship.ts";
import { sourcesOf } from "../sources.ts";

/** The command line's last writes to a Stack's inputs, and which of them have had their effect. */
export class StackChanges {
  readonly #own: Authorship;
  readonly #credited: ReadonlySet<string>;
  readonly #ofStack: MarkedChange[];
  readonly #ofHosts: Map<string, MarkedChange[]>;

  constructor(cache: Cache, stack: Stack, hosts: readonly Host[]) {
    const changesOf = (object: Stack | Host) => {
      const sources = sourcesOf(object.spec).map(({ kind, name }) => cache.get(kind, stack.metadata.namespace, name));
      return [object, ...sources].flatMap((it) => (it && markedChangeOf(it)) ?? []);
    };

    this.#own = ownAuthorship(stack);
    this.#credited = new Set(stack.status?.creditedChanges?.split(","));
    this.#ofStack = changesOf(stack);
    this.#ofHosts = new Map(hosts.map((host) => [host.metadata.name, changesOf(host)]));
  }

  /** The author of a new revision, of a Rollout for the whole Stack, or of a request. */
  authorOfStack(): Authorship {
    const { actor = this.#own.actor, cause = this.#own.cause } = jointAuthorship(this.#unused(this.#ofStack));
    return { actor, cause };
  }

  /** The author of a Rollout for single hosts. A host that only returns from an outage has none. */
  authorOfHosts(names: readonly string[]): Authorship {
    const ofHosts = this.#unused(names.flatMap((name) => this.#ofHosts.get(name) ?? []));
    return jointAuthorship(ofHosts.length > 0 ? ofHosts : this.#unused(this.#ofStack));
  }

  /** `status.creditedChanges` after a reconcile. A change that has yet to start its Rollout keeps its author. */
  credited(isRevisionDue: boolean, dueHosts: ReadonlySet<string>): string | undefined {
    const keep = (changes: MarkedChange[], isDue: boolean) =>
      changes.map(({ id }) => id).filter((id) => !isDue || this.#credited.has(id));
    // Until the revision is settled, as while another process has the lease, no host is known to be due.
    const ofHosts = [...this.#ofHosts].flatMap(([name, changes]) => keep(changes, isRevisionDue || dueHosts.has(name)));
    return [...new Set([...keep(this.#ofStack, isRevisionDue), ...ofHosts])].sort().join(",") || undefined;
  }

  #unused(changes: readonly MarkedChange[]): MarkedChange[] {
    return changes.filter(({ id }) => !this.#credited.has(id));
  }
}
