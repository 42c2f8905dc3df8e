import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { shellCommand } from "../../src/hosts/shell.ts";
import { cliPath } from "./cli.ts";
import { run } from "./process.ts";

interface Size {
  rows: number;
  columns: number;
}

/** Starts `longshore` on a pseudo-terminal of its own, which util-linux's `script` provides. */
export async function startOnTerminal(args: string[], { rows, columns }: Size) {
  const command = shellCommand([process.execPath, await cliPath(), ...args]);
  const script = `tty; stty rows ${rows} cols ${columns}; exec ${command}`;
  const env = { ...process.env, SHELL: "/bin/sh", SSH_AUTH_SOCK: undefined, KUBECONFIG: undefined };
  const child = spawn("script", ["--quiet", "--return", "--command", script, "/dev/null"], { env });
  onTestFinished(() => void child.kill("SIGKILL"));

  let screen = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    screen += text;
  });

  return {
    screen: () => screen,
    type: (keys: string) => child.stdin.write(keys),
    resize: (size: Size) =>
      run("stty", ["-F", screen.split(/\s/)[0] ?? "", "rows", String(size.rows), "cols", String(size.columns)]),
    exited: once(child, "close").then(([code]) => code),
  };
}
