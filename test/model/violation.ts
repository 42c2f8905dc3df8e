/** What must hold in every history. */
export const RULES = {
  ready: "Ready means that every host runs that release and is healthy",
  history: "No release is replaced without a history row",
  migrations: "No migration runs twice or out of order",
  data: "No data or generated value is lost",
  unasked: "A release that was rejected or replaced does not return unasked",
  canary: "A bad release reaches one host, and goes back",
  removal: "After a `down` that succeeded, nothing runs",
  progress: "Every command ends without a bug, and a fleet that is whole again takes a new release",
} as const;

/** The name of a rule. */
export type Rule = keyof typeof RULES;

/** A rule that was broken, and how. */
export interface Violation {
  rule: Rule;
  detail: string;
}

/** Hears of each violation. */
export type Report = (rule: Rule, detail: string) => void;
