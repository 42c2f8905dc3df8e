/** Quotes text as one word for sh. It uses no backslash, so it stays short when it is quoted again. */
export function shellWord(text: string): string {
  if (text.includes("\0")) throw new Error("a value cannot hold a NUL character");
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}

/** Several words for sh. */
export function shellWords(texts: readonly string[]): string {
  return texts.map(shellWord).join(" ");
}

/** A path as one word that no program takes for an option. A leading `~` is the home folder. */
export function pathWord(path: string): string {
  if (path === "~" || path.startsWith("~/")) return `"$HOME"${shellWord(path.slice(1))}`;
  return shellWord(path.startsWith("/") || path.startsWith("./") ? path : `./${path}`);
}

/** Shell variables for a script. A list has one item a line, and a switch is `yes` or empty. */
export function assignments(values: Record<string, string | boolean | readonly string[] | undefined>): string {
  const textOf = (value: (typeof values)[string] = "") => {
    if (typeof value === "boolean") return value ? "yes" : "";
    return typeof value === "string" ? value : value.join("\n");
  };
  return Object.entries(values)
    .map(([name, value]) => `${name}=${shellWord(textOf(value))}`)
    .join("\n");
}

/** A script that sh reads whole before it runs any of it, so that one that is cut off on its way does nothing. */
export function whole(script: string): string {
  return `{\n${script}\n} </dev/null\n`;
}
