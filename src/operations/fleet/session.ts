import type { Host } from "../../api/host.ts";
import type { AnyResource } from "../../runtime/runtime.ts";
import type { Session } from "../session.ts";

/** Something that a person does on hosts by hand. */
export interface Act {
  action: "exec" | "cp" | "port-forward" | "ssh";
  object: AnyResource;
  /** What is done, to follow the actor's name. It holds no argument of a command, which may be a password. */
  message: string;
  hosts: readonly string[];
}

/** What a front end gives to the operations that ask hosts, or act on them. */
export interface FleetSession extends Pick<Session, "runtime" | "namespace" | "interrupted" | "controllers"> {
  /** Puts an act in the audit trail. It is called before the act begins. */
  audit(act: Act): Promise<void>;
  /** When a host was last known to answer, in milliseconds. */
  lastSeen(host: Host): number | undefined;
  /** Hears that a host has answered. */
  noteSeen(host: Host): void;
}
