/** The exit statuses of every command. */
export const EXIT = {
  done: 0,
  /** It ran and did not succeed. */
  failed: 1,
  /** Nothing was changed. */
  badInput: 2,
  /** With `--detailed-exit-codes`: it waits for a person or a window. */
  waiting: 3,
  /** With `--detailed-exit-codes`: it is done on every host but the unreachable ones. */
  partial: 4,
} as const;
