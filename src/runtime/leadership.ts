/** This process no longer has the sole right to act. */
export class LeadershipLostError extends Error {}

/** The sole right to run the controllers. */
export interface Leadership {
  /** Resolves once this process leads, and rejects if the signal aborts first. `onLost` is called at most once. */
  acquire(signal: AbortSignal, onLost: (error: LeadershipLostError) => void): Promise<void>;
  /** Throws if the lead was taken and has since been lost, even if no timer has run since. */
  assert(): void;
  /** Lets another take over at once. */
  release(): Promise<void>;
}

/** For a process that is trusted to be the only one. */
export const noElection: Leadership = {
  acquire: async () => undefined,
  assert: () => undefined,
  release: async () => undefined,
};
