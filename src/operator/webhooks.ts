import { InputError } from "../api/problem.ts";
import { NOTIFICATION_SEVERITIES, type NotificationType, type Webhook } from "../runtime/notify.ts";
import { NOTIFICATION_FORMATS } from "../runtime/notify-formats.ts";

/** The flags that say where notifications go. */
export interface WebhookOptions {
  notifyUrl?: string | undefined;
  notifyFormat?: string | undefined;
  notifyOn?: string | undefined;
}

const TYPES = Object.keys(NOTIFICATION_SEVERITIES);

/** The same settings from the environment, for commands that have no flags for them. */
export function webhookOptionsOf(env: NodeJS.ProcessEnv): WebhookOptions {
  return {
    notifyUrl: env.LONGSHORE_NOTIFY_URL,
    notifyFormat: env.LONGSHORE_NOTIFY_FORMAT,
    notifyOn: env.LONGSHORE_NOTIFY_ON,
  };
}

/** The webhooks to notify. Several addresses are separated by blanks. No error quotes one, since it may hold a token. */
export function webhooksOf({ notifyUrl = "", notifyFormat, notifyOn }: WebhookOptions): Webhook[] {
  const format = NOTIFICATION_FORMATS.find((name) => name === (notifyFormat || "json"));
  if (!format) {
    const message = `"${notifyFormat}" is not a format; there is ${NOTIFICATION_FORMATS.join(", ")}`;
    throw new InputError({ field: "LONGSHORE_NOTIFY_FORMAT", message });
  }

  const types = notifyOn ? notifyOn.split(",").map((name) => typeOf(name.trim())) : undefined;
  return (notifyUrl.match(/\S+/g) ?? []).map((url) => {
    if (URL.canParse(url) && /^https?:$/.test(new URL(url).protocol)) return { url, format, types };
    throw new InputError({ message: "the webhook's address is not an http:// or https:// URL" });
  });
}

function typeOf(name: string): NotificationType {
  if (TYPES.includes(name)) return name as NotificationType;
  throw new InputError({ message: `"${name}" is not a type of notification; there is ${TYPES.join(", ")}` });
}
