import { stripVTControlCharacters } from "node:util";

/** Text without what could steer a terminal. Hosts and containers choose much of what is printed. */
export function stripControlCharacters(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, "");
}
