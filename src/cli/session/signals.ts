import { InterruptError } from "../../operations/session.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** A signal that aborts on the first Ctrl-C or SIGTERM. Each further one calls `onAgain`. */
export function onInterrupt(onAgain: () => void): AbortSignal {
  const interrupt = new AbortController();

  for (const name of SIGNALS) {
    process.on(name, () => {
      // A terminal that closes may send its signal twice, and nobody is there to be impatient.
      if (!interrupt.signal.aborted) interrupt.abort(new InterruptError("interrupted"));
      else if (name !== "SIGHUP") onAgain();
    });
  }
  return interrupt.signal;
}
