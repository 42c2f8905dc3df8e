import { once } from "node:events";
import { createServer as createHttpServer, request } from "node:http";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { onTestFinished } from "vitest";

const CREDENTIALS = "user:p%40ss";

/**
 * A proxy on loopback, over HTTP with a password or over SOCKS 5. It takes every name for 127.0.0.1, so a server with a
 * made-up name can be reached only through it. `asked` lists what it was asked for.
 */
export async function startProxy(protocol: "http" | "socks5" = "http"): Promise<{ url: string; asked: string[] }> {
  const asked: string[] = [];
  const tunnel = (client: Socket, target: string, greeting: string | Buffer) => {
    asked.push(target);
    const server = connect(Number(target.split(":").at(-1)), "127.0.0.1", () => client.write(greeting));
    client.pipe(server).pipe(client);
    server.on("error", () => client.destroy());
    client.on("close", () => server.destroy());
  };

  const server = protocol === "http" ? httpProxy(asked, tunnel) : socksProxy(tunnel);
  server.on("connection", (socket: Socket) => socket.on("error", () => {}));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url: protocol === "http" ? `http://${CREDENTIALS}@${address}` : `socks5://${address}`, asked };
}

type Tunnel = (client: Socket, target: string, greeting: string | Buffer) => void;

function httpProxy(asked: string[], tunnel: Tunnel): Server {
  const authorization = `Basic ${btoa(decodeURIComponent(CREDENTIALS))}`;
  const server = createHttpServer((incoming, response) => {
    const { url = "", method, headers } = incoming;
    if (headers["proxy-authorization"] !== authorization) return void response.writeHead(407).end();

    asked.push(url);
    const forwarded = request(url, { hostname: "127.0.0.1", method, headers, agent: false }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers));
    });
    incoming.pipe(forwarded);
  });

  return server.on("connect", ({ url = "", headers }, client: Socket) => {
    if (headers["proxy-authorization"] === authorization) tunnel(client, url, "HTTP/1.1 200 OK\r\n\r\n");
    else client.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
  });
}

/** It takes targets by name only (RFC 1928). */
function socksProxy(tunnel: Tunnel): Server {
  return createServer(async (client) => {
    await once(client, "data");
    client.write(Buffer.of(5, 0));
    const [wanted] = (await once(client, "data")) as [Buffer];
    const target = `${wanted.subarray(5, -2)}:${wanted.readUInt16BE(wanted.length - 2)}`;
    tunnel(client, target, Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
  });
}
