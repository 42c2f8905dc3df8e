import { startDeadline } from "../../base/deadline.ts";
import type { DeployTarget } from "../../deploy/deployer.ts";

/** Runs work on a site whose signal also aborts at a deadline. Resolves to whether the work ended before that. */
export async function endsBy(
  site: DeployTarget,
  deadline: number,
  work: (site: DeployTarget) => Promise<unknown>,
): Promise<boolean> {
  const { signal, release } = startDeadline("The change", Math.max(0, deadline - Date.now()), site.signal);

  try {
    await work({ ...site, signal });
    return true;
  } catch (error) {
    if (site.signal.aborted || !signal.aborted) throw error;
    return false;
  } finally {
    release();
  }
}
