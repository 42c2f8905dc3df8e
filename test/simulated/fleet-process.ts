// Many simulated engines, each on a loopback port of its own. It prints the port on which it takes orders.
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer, json } from "node:stream/consumers";
import { answer, NOT_SIMULATED } from "./api.ts";
import { idleMachine, SimulatedEngine } from "./engine.ts";

interface Machine {
  engine: SimulatedEngine;
  server: Server;
  isCut: boolean;
}

const machines: Machine[] = [];
const unknownCalls = new Set<string>();
let calls = 0;

const orders = {
  /** Starts more engines, and gives their ports. */
  add: (count: number) => Promise.all(Array.from({ length: count }, addMachine)),

  /** Drops an engine's connections, and each new one until it is mended. */
  cut(index: number): void {
    machines[index].isCut = true;
    machines[index].server.closeAllConnections();
  },

  mend(index: number): void {
    machines[index].isCut = false;
  },

  /** Kills or removes an engine's oldest container behind the operator's back. */
  harm(index: number, how: "kill" | "remove"): void {
    const { engine } = machines[index];
    const [oldest] = engine.containers.values();
    if (oldest && how === "kill") engine.stop(oldest, 9);
    if (oldest && how === "remove") engine.remove(oldest, true);
  },

  /** How many calls but pings the engines have had. */
  calls: () => calls,

  /** What all engines hold, and the calls that they could not answer. */
  census() {
    const containers = machines.flatMap(({ engine }) => [...engine.containers.values()]);
    return {
      containers: containers.length,
      running: containers.filter(({ State }) => State.Running).length,
      networks: machines.reduce((sum, { engine }) => sum + engine.networks.size, 0),
      unknownCalls: [...unknownCalls],
    };
  },
};

/** What the process can be told to do. */
export type Orders = typeof orders;

async function addMachine(): Promise<number> {
  const engine = new SimulatedEngine(idleMachine());
  const machine = { engine, server: serve(engine), isCut: false };

  machine.server.on("connection", (socket) => machine.isCut && socket.resetAndDestroy());
  machine.server.on("request", ({ url }) => url !== "/_ping" && calls++);
  machines.push(machine);
  return listen(machine.server);
}

function serve(engine: SimulatedEngine): Server {
  // dockerd never closes an idle connection.
  const server = createServer(
    { keepAliveTimeout: 0, requestTimeout: 0, headersTimeout: 0 },
    async (request, response) => {
      const { method = "", url = "" } = request;
      const body = method === "GET" ? Buffer.alloc(0) : await buffer(request).catch(() => undefined);
      if (!body) return;

      const reply = await answer(engine, { method, url, body, onClose: (call) => response.on("close", call) });
      if (reply.status === NOT_SIMULATED) unknownCalls.add(String(reply.body));
      response.writeHead(reply.status, reply.headers);
      if (!reply.follow) return void response.end(reply.body);

      response.flushHeaders();
      reply.follow(
        (text) => response.write(text),
        () => response.end(),
      );
    },
  );

  return server.on("upgrade", (_request, socket) => {
    socket.on("error", () => {}).resume();
    socket.end("HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: tcp\r\n\r\n");
  });
}

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

const control = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
  const [name, ...args] = (await json(request)) as [keyof Orders, ...unknown[]];
  response.end(JSON.stringify((await Reflect.apply(orders[name], undefined, args)) ?? null));
});
console.log(await listen(control));
