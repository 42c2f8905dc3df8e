import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { InputError, messageOf } from "../api/problem.ts";

/** What the endpoints report. */
export interface EndpointSource {
  isReady(): boolean;
  metrics(): Promise<string>;
}

/** Reads `8080`, `:8080`, `127.0.0.1:8080` or `[::1]:8080`. Without a host it is every address. */
export function parseListenAddress(text: string): { host: string | undefined; port: number } {
  const [, bracketed, plain, port] = /^(?:(?:\[(.+)\]|([^:]*)):)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535) {
    throw new InputError({ field: "--listen", message: `"${text}" is not an address like :8080 or 127.0.0.1:8080` });
  }
  return { host: bracketed ?? (plain || undefined), port: Number(port) };
}

/** Serves `/healthz`, `/readyz` and `/metrics`. */
export async function serveEndpoints(address: string, source: EndpointSource): Promise<Server> {
  const answer = async (path: string): Promise<[status: number, body: string]> => {
    if (path === "/healthz") return [200, "ok\n"];
    if (path === "/readyz") return source.isReady() ? [200, "ok\n"] : [503, "the store has not been read yet\n"];
    if (path === "/metrics") return [200, await source.metrics()];
    return [404, "there is /healthz, /readyz and /metrics\n"];
  };

  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request.url?.split("?")[0] ?? "").catch(
      (error) => [500, messageOf(error)] as const,
    );
    response.writeHead(status, { "content-type": "text/plain; version=0.0.4; charset=utf-8" }).end(body);
  });

  await once(server.listen(parseListenAddress(address)), "listening").catch((error) => {
    throw new Error(`cannot listen on ${address}: ${messageOf(error)}`);
  });
  return server;
}
