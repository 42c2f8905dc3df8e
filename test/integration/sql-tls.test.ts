import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";
import type { StartedTestContainer } from "testcontainers";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { dialDirect } from "../../src/hosts/direct.ts";
import { withSql } from "../../src/probes/sql/session.ts";
import { type Certificates, makeCertificates } from "../lab/certificates.ts";
import { labTestcontainers } from "../lab/databases.ts";
import { labImage } from "../lab/lab.ts";
import { tempDir } from "../lab/scratch.ts";

const UNTRUSTED = /the server's TLS certificate is not trusted \(.*certificate.*\)\. Give its authority/;
let address: string;
let certificates: Certificates;
let authority: string;
let stranger: string;

beforeAll(async () => {
  address = (await labTestcontainers()).host.address;
  certificates = await makeCertificates(address);
  const other = await makeCertificates(address);
  [authority, stranger] = [certificates, other].map(({ server }) => join(tempDir(server), "ca.crt"));
});

/** Runs a query. Whatever host the connection string names, it is dialled at `at`. */
function ask(connectionString: string, query: string, at = address) {
  const dial = (_host: string, port: number) => dialDirect(at, port, { allowLocal: true });
  return withSql(connectionString, { dial, signal: AbortSignal.timeout(60_000) }, async (client) =>
    (await client.query(query)).rows[0].at(-1),
  );
}

describe.each([
  {
    image: "postgres",
    scheme: "postgres",
    port: 5432,
    flags: ["postgres", "--ssl=on", "--ssl-cert-file=/tls.crt", "--ssl-key-file=/tls.key"],
    ready: /ready to accept connections/,
    version: "SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
  },
  {
    image: "mariadb",
    scheme: "mysql",
    port: 3306,
    flags: ["mariadbd", "--ssl-cert=/tls.crt", "--ssl-key=/tls.key"],
    ready: /ready for connections/,
    version: "SHOW STATUS LIKE 'Ssl_version'",
  },
] as const)("TLS to $image", ({ image, scheme, port, flags, ready, version }) => {
  let container: StartedTestContainer;

  beforeAll(async () => {
    const { library } = await labTestcontainers();
    const start = 'printf %s "$CRT" >/tls.crt; printf %s "$KEY" >/tls.key; chown 999 /tls.*; chmod 600 /tls.*';
    const secrets = { CRT: certificates.server["tls.crt"], KEY: certificates.server["tls.key"] };
    container = await new library.GenericContainer(await labImage(image))
      .withEnvironment({ POSTGRES_USER: "root", POSTGRES_PASSWORD: "pw", MARIADB_ROOT_PASSWORD: "pw", ...secrets })
      .withEntrypoint(["sh", "-c", `${start}; exec docker-entrypoint.sh "$@"`, "sh"])
      .withCommand([...flags])
      .withExposedPorts(port)
      .withWaitStrategy(library.Wait.forLogMessage(ready))
      .withStartupTimeout(200_000)
      .start();
  });
  afterAll(() => container.stop({ timeout: 0 }));

  const url = (host: string, mode: string, root: string) =>
    `${scheme}://root:pw@${host}:${container.getMappedPort(port)}?sslmode=${mode}&sslrootcert=${root}`;

  it("checks the authority with verify-ca, and the name too with verify-full", async () => {
    expect(await ask(url("db", "verify-ca", authority), version)).toMatch(/^TLS/);
    expect(await ask(url(address, "verify-full", authority), version)).toMatch(/^TLS/);
    await expect(ask(url("db", "verify-full", authority), version)).rejects.toThrow("TLS certificate is not for db");
  });

  it("names a certificate from another authority", async () => {
    await expect(ask(url("db", "verify-ca", stranger), version)).rejects.toThrow(UNTRUSTED);
    await expect(ask(url(address, "verify-full", "/only/in/the/app"), version)).rejects.toThrow(UNTRUSTED);
    expect(await ask(url("db", "require", "/only/in/the/app"), version)).toMatch(/^TLS/);
  });
});

it("names a certificate of SQL Server that is rejected", async () => {
  // A stand-in that goes no further than the TLS handshake, which SQL Server wraps in its own packets.
  const packet = (type: number, body: Buffer) =>
    Buffer.concat([Buffer.of(type, 1, (body.length + 8) >> 8, (body.length + 8) & 0xff, 0, 0, 1, 0), body]);
  const server = createServer(async (socket) => {
    await once(
      socket.on("error", () => {}),
      "data",
    );
    socket.write(packet(0x04, Buffer.of(0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff, 16, 0, 0, 0, 0, 0, 1)));
    const inner = new Duplex({
      read() {},
      write: (data, _encoding, done) => socket.write(packet(0x12, data), () => done()),
    });
    socket.on("data", (data) => inner.push(data.subarray(8)));
    const { "tls.crt": cert, "tls.key": key } = certificates.server;
    new TLSSocket(inner, { isServer: true, cert, key }).on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  const text = `Server=db,${(server.address() as AddressInfo).port};User Id=sa;Password=pw;Encrypt=true`;
  await expect(ask(text, "", "127.0.0.1")).rejects.toThrow(UNTRUSTED);
  await expect(ask(`${text};SslCa=${authority}`, "", "127.0.0.1")).rejects.toThrow("TLS certificate is not for db");
});
