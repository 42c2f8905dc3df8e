import { ConnectionError } from "../errors.ts";

/** The oldest API that Longshore speaks: Docker 20.10. */
export const OLDEST_API = "1.41";

/**
 * The newest API that Longshore is written for and tested with: Docker 28.3. Before raising it, read Docker's history of
 * the API: 1.52 drops a container's `MacAddress`, and leaves the empty fields out of an image's `Config`.
 */
export const NEWEST_API = "1.51";

/** Whether one API version is the same as another, or later. */
export function isAtLeast(version: string, wanted: string): boolean {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  const [wantedMajor = 0, wantedMinor = 0] = wanted.split(".").map(Number);
  return major === wantedMajor ? minor >= wantedMinor : major > wantedMajor;
}

/** The newest version that both sides know, or the engine's oldest if it has dropped all of Longshore's. */
export function chooseApiVersion(newest: string, oldest: string = OLDEST_API): string {
  if (!isAtLeast(newest, OLDEST_API)) {
    const message = `the engine speaks Docker API ${newest}, and ${OLDEST_API} is needed. Upgrade to Docker 20.10 or later`;
    throw new ConnectionError("EngineTooOld", message);
  }

  const shared = isAtLeast(newest, NEWEST_API) ? NEWEST_API : newest;
  return isAtLeast(shared, oldest) ? shared : oldest;
}
