import { listOf, recordOf } from "../shapes/collections.ts";
import { textPairs } from "../shapes/pairs.ts";
import {
  bytes,
  decimal,
  durationShape,
  integer,
  naturalNumber,
  nonZeroDuration,
  oneOf,
  only,
  textShape,
} from "../shapes/scalars.ts";
import { kept, nullable } from "../shapes/shape.ts";
import { deviceRequests, texts } from "./forms.ts";

const updateConfig = recordOf({
  delay: nonZeroDuration,
  failure_action: textShape,
  max_failure_ratio: decimal,
  monitor: nonZeroDuration,
  order: oneOf("start-first", "stop-first"),
  parallelism: kept(naturalNumber),
});

const genericResource = recordOf({
  discrete_resource_spec: recordOf({ kind: textShape, value: integer }, { defaults: { kind: "", value: 0 } }),
});

const memory = only(["string"], bytes);

const resources = recordOf({
  limits: recordOf({ cpus: decimal, memory, pids: integer }),
  reservations: recordOf({
    cpus: decimal,
    memory,
    devices: deviceRequests(["capabilities"]),
    generic_resources: listOf(genericResource),
  }),
});

/** A service's `deploy`. */
export const deploy = nullable(
  recordOf(
    {
      endpoint_mode: textShape,
      labels: textPairs,
      mode: textShape,
      placement: recordOf({
        constraints: texts,
        preferences: listOf(recordOf({ spread: textShape })),
        max_replicas_per_node: naturalNumber,
      }),
      replicas: kept(naturalNumber),
      resources,
      restart_policy: recordOf({
        condition: textShape,
        delay: durationShape,
        max_attempts: kept(naturalNumber),
        window: durationShape,
      }),
      rollback_config: updateConfig,
      update_config: updateConfig,
    },
    { defaults: { resources: {}, placement: {} } },
  ),
);
