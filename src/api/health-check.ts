import { z } from "zod";
import { duration, exactlyOneOf, intOrString, text, textMap } from "./fields.ts";

/** A check of a Stack that runs from the host's side. */
export const healthCheckSchema = exactlyOneOf(
  z.strictObject({
    name: text("What messages call the check.", 63),
    http: z
      .strictObject({
        url: text("The address, as the host sees it.", 4096),
        service: text("A service whose replicas are each asked, in place of the URL's host.", 253).optional(),
        status: z.int().min(100).max(599).optional().describe("The status to expect; any 2xx or 3xx if unset."),
        headers: textMap("Headers to send.").optional(),
        insecure: z.boolean().optional().describe("Accept any TLS certificate."),
      })
      .optional()
      .describe("Passes when a GET gets the expected status."),
    tcp: z
      .strictObject({
        port: intOrString("The port, or a variable that holds it."),
        host: text("The address, as the host sees it; localhost if unset.", 253).optional(),
        service: text("A service whose replicas are each tried, on a port inside the container.", 253).optional(),
      })
      .optional()
      .describe("Passes when the port accepts a connection."),
    command: z
      .strictObject({
        run: text("Shell text.", 16384),
        service: text("The service to run it in; the host itself if unset.", 253).optional(),
      })
      .optional()
      .describe("Passes when the command exits with 0."),
    process: z
      .strictObject({
        name: text("The program's name.", 253),
        service: text("The service to check in; the host itself if unset.", 253).optional(),
      })
      .optional()
      .describe("Passes while a process of that name runs."),
    systemd: z
      .strictObject({ units: z.array(z.string().max(256)).min(1).max(64).describe("The units' names.") })
      .optional()
      .describe("Passes while all the units are active."),
    interval: duration("The time between checks once the Stack has settled.").default("30s"),
    timeout: duration("The time that one check may take.").default("5s"),
    retries: z.int().min(1).default(3).describe("The failures in a row that make a settled Stack unhealthy."),
    startPeriod: duration("How long after a start failures do not count.").optional(),
  }),
  ["http", "tcp", "command", "process", "systemd"],
);

/** A check of a Stack that runs from the host's side. */
export type HealthCheck = z.output<typeof healthCheckSchema>;
