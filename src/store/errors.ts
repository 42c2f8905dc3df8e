import { TerminalError } from "../api/problem.ts";

/** The object to be changed does not exist. */
export class NotFoundError extends Error {}

/** The object has changed since the version that the write was based on. */
export class ConflictError extends Error {}

/** An object of that kind and name is there already. */
export class AlreadyExistsError extends Error {}

/** The store refuses the object as it is: it breaks its schema, is too large, or changes what is immutable. */
export class RejectedError extends TerminalError {
  constructor(message: string) {
    super("Rejected", message);
  }
}

/** The store does not let this user do that. An administrator may grant it at any time, so it is retried. */
export class ForbiddenError extends Error {}

/** The namespace is being deleted, and takes no new object. */
export class NamespaceTerminatingError extends ForbiddenError {}
