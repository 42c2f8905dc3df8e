import { expect, it } from "vitest";
import { run } from "../lab/process.ts";
import { tempDir } from "../lab/scratch.ts";
import { checkOut } from "./releases.ts";

it("says how to get a release that a shallow clone lacks", async () => {
  const [origin, clone] = [tempDir(), tempDir()];
  const git = (...args) =>
    run("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: origin });
  await git("init");
  await git("commit", "--allow-empty", "-m", "Released");
  const released = await git("rev-parse", "HEAD");
  await git("commit", "--allow-empty", "-m", "Later");
  await git("clone", "--depth=1", `file://${origin}`, clone);

  await expect(checkOut(released, tempDir(), clone)).rejects.toThrow("git fetch --unshallow");
});
