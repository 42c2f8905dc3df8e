import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { registry } from "./lab.ts";
import { GATEWAY } from "./paths.ts";

const ERRORS = {
  401: { code: "UNAUTHORIZED", message: "authentication required" },
  429: { code: "TOOMANYREQUESTS", message: "You have reached your pull rate limit" },
};

/** Serves the lab's registry at another address, and refuses every manifest while `failWith` is set. */
export async function startFailingRegistry() {
  const state = { failWith: undefined as keyof typeof ERRORS | undefined, refusals: 0 };

  const server = createServer((incoming, response) => {
    const { url = "", method, headers } = incoming;
    if (state.failWith && url.includes("/manifests/")) {
      state.refusals++;
      response.writeHead(state.failWith, {
        "content-type": "application/json",
        // Podman tries again by itself, for two minutes unless it is told not to wait.
        "retry-after": "0",
        "www-authenticate": 'Basic realm="lab"',
      });
      response.end(JSON.stringify({ errors: [ERRORS[state.failWith]] }));
      return;
    }

    const forwarded = request(`http://${registry.address}${url}`, { method, headers }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    incoming.pipe(forwarded.on("error", () => response.destroy()));
  });
  await once(server.listen(0, GATEWAY), "listening");

  const address = `${GATEWAY}:${(server.address() as AddressInfo).port}`;
  return Object.assign(state, { address, stop: () => void server.close().closeAllConnections() });
}
