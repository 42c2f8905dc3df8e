/** The forms that a notification can be sent in. */
export const NOTIFICATION_FORMATS = ["json", "slack", "discord", "teams", "ntfy"] as const;

/** The name of a form that a notification can be sent in. */
export type NotificationFormat = (typeof NOTIFICATION_FORMATS)[number];

/** A notification as a person reads it. It holds no secret: once escaped or cut, one would no longer be recognised. */
export interface ChatMessage {
  severity: "info" | "warning" | "error";
  type: string;
  kind: string;
  /** The namespace and the name, which have no character that any service takes for markup in code. */
  name: string;
  /** May be a user's or a host's text. */
  text: string;
}

/** What to post to a webhook. */
export interface WebhookRequest {
  headers: Record<string, string>;
  body: string;
}

/** Slack and ntfy know these emoji by the same names. */
const SEVERITIES = {
  info: { emojiName: "white_check_mark", emoji: "✅", teamsColor: "good", ntfyPriority: "2" },
  warning: { emojiName: "warning", emoji: "⚠️", teamsColor: "warning", ntfyPriority: "3" },
  error: { emojiName: "rotating_light", emoji: "🚨", teamsColor: "attention", ntfyPriority: "4" },
};

const DISCORD_LENGTH = 2000;
const DISCORD_SUPPRESS_EMBEDS = 1 << 2;
/** Teams takes 28 KB, and JSON may spell a byte with six. */
const TEAMS_BYTES = 4000;
/** ntfy turns a message of more than 4,096 bytes into an attachment. */
const NTFY_BYTES = 4000;
const ZERO_WIDTH_SPACE = "\u200b";

/** How each chat service takes a message, so that its text shows as it is and mentions nobody. */
export const CHAT_FORMATS: Record<Exclude<NotificationFormat, "json">, (message: ChatMessage) => WebhookRequest> = {
  slack({ severity, type, kind, name, text }) {
    const escaped = text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
    return jsonRequest({ text: `:${SEVERITIES[severity].emojiName}: *${type}* ${kind} \`${name}\`\n${escaped}` });
  },

  discord({ severity, type, kind, name, text }) {
    // Nothing is markup in a code block, and only three backticks in a row can end one.
    const [start, end] = [`${SEVERITIES[severity].emoji} **${type}** ${kind} \`${name}\`\n\`\`\`\n`, "\n```"];
    const inside = text.replace(/`(?=`)/g, `\`${ZERO_WIDTH_SPACE}`);
    return jsonRequest({
      content: start + shortened(inside, DISCORD_LENGTH - start.length - end.length) + end,
      allowed_mentions: { parse: [] },
      flags: DISCORD_SUPPRESS_EMBEDS,
    });
  },

  teams({ severity, type, kind, name, text }) {
    // A TextRun, unlike a TextBlock, has no Markdown. It does have {{DATE(…)}} and {{TIME(…)}}.
    const paragraph = (run: object) => ({ type: "RichTextBlock", inlines: [{ type: "TextRun", ...run }] });
    const body = [
      paragraph({ text: `${type}: ${kind} ${name}`, weight: "bolder", color: SEVERITIES[severity].teamsColor }),
      paragraph({ text: shortened(text.replace(/\{\{(?=DATE|TIME)/g, `{{${ZERO_WIDTH_SPACE}`), TEAMS_BYTES) }),
    ];
    const content = { type: "AdaptiveCard", version: "1.2", body };
    return jsonRequest({
      type: "message",
      attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", contentUrl: null, content }],
    });
  },

  // A topic's address takes the body as plain text. JSON would have to go to the server's root.
  ntfy: ({ severity, type, kind, name, text }) => ({
    headers: {
      "content-type": "text/plain; charset=utf-8",
      "x-title": `${type}: ${kind} ${name}`.replace(/[^ -~]/g, "?"),
      "x-priority": SEVERITIES[severity].ntfyPriority,
      "x-tags": SEVERITIES[severity].emojiName,
    },
    body: shortened(text, NTFY_BYTES),
  }),
};

/** Data as the body of a request. */
export function jsonRequest(data: object, replacer?: (key: string, value: unknown) => unknown): WebhookRequest {
  return { headers: { "content-type": "application/json" }, body: JSON.stringify(data, replacer) };
}

/** Text in at most so many bytes of UTF-8, cut between characters. */
function shortened(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return text;

  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes - Buffer.byteLength("…")));
  return `${text.slice(0, read)}…`;
}
