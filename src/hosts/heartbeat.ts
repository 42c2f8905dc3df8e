const HEARTBEAT_MS = 4500;

/** The silent heartbeats after which a link counts as dead: at most 27 s after it was last heard. */
export const DEAD_AFTER = 6;

// One timer serves every link: a thousand idle hosts wake the process once, not a thousand times. Counting beats
// instead of time also means that a stalled or suspended process does not wake up to call its links dead.
const listeners = new Set<() => void>();
let timer: NodeJS.Timeout | undefined;

function beat(): void {
  for (const listener of listeners) {
    listener();
  }
}

/** Calls `listener` on every heartbeat, until the function that it returns is called. */
export function onBeat(listener: () => void): () => void {
  listeners.add(listener);
  timer ??= setInterval(beat, HEARTBEAT_MS).unref();

  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) {
      clearInterval(timer);
      timer = undefined;
    }
  };
}
