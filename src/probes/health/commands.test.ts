import { expect, it } from "vitest";
import { localShell } from "../../hosts/local-shell.ts";
import { isProcessNamed, withValues } from "./commands.ts";

it.each([
  ["Ss   nginx           nginx: master process", "nginx", true],
  ["S    gunicorn        /usr/bin/python3 /usr/bin/gunicorn", "gunicorn", true],
  ["Sl   MainThread      /usr/local/bin/node server.js", "node", true],
  ["Ss   systemd-journal /lib/systemd/systemd-journald", "systemd-journald", true],
  ["Z    nginx           [nginx] <defunct>", "nginx", false],
  ["S    tail            tail -f nginx", "nginx", false],
  ["S    nginx-exporter  nginx-exporter", "nginx", false],
])("%j is a process named %s: %s", (line, name, isNamed) => {
  expect(isProcessNamed(line, name)).toBe(isNamed);
});

it("gives a command the values that it names, as text, and no others", async () => {
  const script = withValues('OWN=shell; printf "%s|" "$A" "$$OWN" "$constructor"', {
    A: "'$(exit 1)\" $$B",
    OWN: "stack",
    UNNAMED: "secret",
  });

  expect(script).not.toContain("secret");
  expect((await localShell.run(script)).stdout).toBe("'$(exit 1)\" $$B|shell||");
});

it("reads $$ as a dollar sign wherever it stands", async () => {
  const script = withValues('false; echo $$? $$(echo a) $$((1 + 1)) $${B:-b} $$# "c$$" $(echo d)', {});
  expect((await localShell.run(`set +e; ${script}`)).stdout).toBe("1 a 2 b 0 c$ d\n");
});
