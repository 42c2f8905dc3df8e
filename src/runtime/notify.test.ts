import { once } from "node:events";
import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { startProxy } from "../../test/lab/http-proxy.ts";
import { Redactor } from "../values/redact.ts";
import { createLogger, type LogFields } from "./log.ts";
import { noMetrics } from "./metrics.ts";
import { type Notification, Notifier, type Webhook } from "./notify.ts";

const object = { kind: "Rollout", metadata: { namespace: "default", name: "shop-7" } };
const paused = (message: string): Notification => ({
  type: "RolloutPaused",
  object,
  message,
  details: { revision: 7 },
});

/** Sends to a webhook that answers with these statuses and then with 200, and waits for the end. */
async function deliver(
  notifications: Notification[],
  statuses: number[],
  more: Partial<Webhook> = {},
  host = "127.0.0.1",
) {
  const bodies: Record<string, unknown>[] = [];
  const headers: IncomingHttpHeaders[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    headers.push(request.headers);
    bodies.push(request.headers["content-type"] === "application/json" ? JSON.parse(body) : { plain: body });
    response.writeHead(statuses.shift() ?? 200, { "retry-after": "7" }).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());

  const waits: number[] = [];
  const logged: LogFields[] = [];
  const url = `http://${host}:${(server.address() as AddressInfo).port}/hooks/T0KEN`;
  const notifier = new Notifier(
    { url, format: "json", ...more },
    {
      clock: { now: () => 0, sleep: async (ms) => void waits.push(ms) },
      log: createLogger("info", String, (_level, fields) => logged.push(fields)),
      metrics: noMetrics,
      redact: (text) => new Redactor(["a<secret>b"]).text(text),
    },
  );

  for (const notification of notifications) notifier.send(notification);
  await notifier.close(30_000);
  return { bodies, headers, waits, logged };
}

describe("a notification", () => {
  it("goes through the proxy of the environment", async () => {
    const { url, asked } = await startProxy();
    vi.stubEnv("HTTP_PROXY", url).stubEnv("NO_PROXY", "").stubEnv("no_proxy", "");
    onTestFinished(() => void vi.unstubAllEnvs());

    expect((await deliver([paused("first")], [], {}, "hooks.localhost")).bodies).toMatchObject([{ message: "first" }]);
    expect(asked).toEqual([expect.stringMatching(/^http:\/\/hooks\.localhost:\d+\/hooks\/T0KEN$/)]);
  });

  it("is tried again under the same id, before the next one", async () => {
    const { bodies, waits } = await deliver([paused("first a<secret>b"), paused("second")], [500, 429]);

    expect(bodies.map(({ message }) => message)).toEqual(["first ***", "first ***", "first ***", "second"]);
    expect(new Set(bodies.map(({ id }) => id)).size).toBe(2);
    expect(bodies[0]).toMatchObject({
      type: "RolloutPaused",
      severity: "warning",
      name: "shop-7",
      details: { revision: 7 },
    });
    expect(waits).toEqual([7000, 7000]);
  });

  it.each([
    ["at once when it is refused", [404], 1],
    ["after eight attempts", Array(9).fill(503), 8],
  ])("is given up %s, without the webhook's path in the log", async (_case, statuses, attempts) => {
    const { bodies, logged } = await deliver([paused("lost")], statuses);

    expect(bodies).toHaveLength(attempts);
    expect(logged).toMatchObject([{ cause: expect.stringContaining("the webhook answered") }]);
    expect(JSON.stringify(logged)).not.toContain("T0KEN");
  });

  it("stays text in Slack's form", async () => {
    const { bodies } = await deliver([paused("<!channel> & a<secret>b")], [], { format: "slack" });
    expect(bodies).toEqual([
      { text: ":warning: *RolloutPaused* Rollout `default/shop-7`\n&lt;!channel&gt; &amp; ***" },
    ]);
  });

  it("stays inside a code block in Discord's form, and mentions nobody", async () => {
    const { bodies } = await deliver([paused("@everyone ``` [a](b) a<secret>b")], [], { format: "discord" });
    expect(bodies).toEqual([
      {
        content: "⚠️ **RolloutPaused** Rollout `default/shop-7`\n```\n@everyone `\u200b`\u200b` [a](b) ***\n```",
        allowed_mentions: { parse: [] },
        flags: 4,
      },
    ]);
  });

  it("is a card with no Markdown in Teams's form", async () => {
    const { bodies } = await deliver([paused("[a](b) {{DATE(x)}} a<secret>b")], [], { format: "teams" });
    const body = ["RolloutPaused: Rollout default/shop-7", "[a](b) {{\u200bDATE(x)}} ***"].map((text) => ({
      type: "RichTextBlock",
      inlines: [{ type: "TextRun", text }],
    }));
    const card = { contentType: "application/vnd.microsoft.card.adaptive", content: { type: "AdaptiveCard", body } };
    expect(bodies).toMatchObject([{ type: "message", attachments: [card] }]);
  });

  it("is plain text for ntfy, with the login of the address and no word of the message in a header", async () => {
    const sent = paused("Köln\r\nX-Email: a<secret>b");
    const { bodies, headers } = await deliver([sent], [], { format: "ntfy" }, ":tk_1@127.0.0.1");

    expect(bodies).toEqual([{ plain: "Köln\r\nX-Email: ***" }]);
    expect(headers[0]).toMatchObject({
      "x-title": "RolloutPaused: Rollout default/shop-7",
      "x-priority": "3",
      "x-tags": "warning",
      authorization: `Basic ${btoa(":tk_1")}`,
    });
  });

  it.each([
    ["discord", (body: Record<string, unknown>) => String(body.content).length, 2000],
    ["teams", (body: Record<string, unknown>) => Buffer.byteLength(JSON.stringify(body)), 28_000],
    ["ntfy", (body: Record<string, unknown>) => Buffer.byteLength(String(body.plain)), 4096],
  ] as const)("is cut to what %s takes, through no character and no secret", async (format, sizeOf, limit) => {
    const long = ["x", "😀", "`", "\u0001", "a<secret>b"].map((piece) => paused(piece.repeat(30_000)));
    const { bodies } = await deliver(long, [], { format });

    expect(bodies.map((body) => sizeOf(body) <= limit)).toEqual(long.map(() => true));
    expect(JSON.stringify(bodies)).not.toMatch(/a<|\ufffd|\\ud83d/);
  });

  it("is left out if its type is not asked for", async () => {
    const { bodies } = await deliver([paused("no"), { ...paused("yes"), type: "HostLost" }], [], {
      types: ["HostLost"],
    });
    expect(bodies.map(({ message }) => message)).toEqual(["yes"]);
  });
});
