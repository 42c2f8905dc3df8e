import type { CommandSession, SessionNeeds } from "./command-session.ts";
import type { StoreOptions } from "./location.ts";
import { openStore } from "./location.ts";

/** Runs a command's work in a session, and closes that whatever happens. */
export async function withSession<T>(
  options: StoreOptions,
  needs: SessionNeeds,
  work: (session: CommandSession) => Promise<T>,
): Promise<T> {
  const { CommandSession } = await import("./command-session.ts");
  const session = new CommandSession(await openStore(options), options, needs);

  try {
    await session.watchNamespace(session.namespace);
    return await work(session);
  } finally {
    await session.close();
  }
}
