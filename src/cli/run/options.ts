import type { StoreOptions } from "../session/location.ts";

/** The flags of `run`. */
export interface RunOptions extends StoreOptions {
  filename?: string[];
  host?: string[];
  selector?: string;
  set?: string[];
  envFile?: string[];
  file?: string[];
  only?: string[];
  tags?: string[];
  environment?: string;
  concurrency?: number;
  dryRun?: boolean;
  showOutput?: boolean;
  output?: "json";
}
