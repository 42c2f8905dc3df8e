// Loaded into the operator with --require. Whoever connects to its socket is told what the process has used so far.
"use strict";

const { subscribe } = require("node:diagnostics_channel");
const { rmSync } = require("node:fs");
const { createServer } = require("node:net");

const written = { writes: 0, bytes: 0 };

// The simulated engines speak plain HTTP, so whatever goes over TLS goes to the API server.
subscribe("http.client.request.start", ({ request }) => {
  if (request.protocol !== "https:" || request.method === "GET") return;
  written.writes++;
  written.bytes += Number(request.getHeader("content-length"));
});

function usage() {
  const { user, system } = process.cpuUsage();
  const active = process.getActiveResourcesInfo();
  return {
    ...written,
    cpuSeconds: (user + system) / 1e6,
    peakMiB: process.resourceUsage().maxRSS / 1024,
    heapMiB: process.memoryUsage().heapUsed / 2 ** 20,
    sockets: active.filter((kind) => kind === "TCPSocketWrap").length,
    timers: active.filter((kind) => kind === "Timeout").length,
  };
}

// An earlier operator may have left its socket.
rmSync(process.env.LONGSHORE_PROBE, { force: true });

createServer((socket) => {
  socket.once("data", (order) => {
    if (String(order) === "collect") globalThis.gc();
    socket.end(JSON.stringify(usage()));
  });
})
  .listen(process.env.LONGSHORE_PROBE)
  .unref();
