// biome-ignore lint/suspicious/noControlCharactersInRegex: these are a terminal's control sequences
const TOKEN = /\x1b\[(?<argument>[\d;?]*)(?<action>[A-Za-z])|[\r\n]|[^\x1b\r\n]+/g;

/** What stays on a terminal that was sent this text. It knows the few sequences that redraw progress. */
export function screenOf(sent: string): string {
  const lines: string[] = [];
  let [row, column] = [0, 0];

  for (const { 0: token, groups: { argument, action } = {} } of sent.matchAll(TOKEN)) {
    const line = lines[row] ?? "";

    if (token === "\n") row++;
    else if (token === "\r" || action === "G") column = 0;
    else if (action === "A") row -= Number(argument || 1);
    else if (action === "K") lines[row] = argument === "2" ? "" : line.slice(0, column);
    else if (!action) {
      lines[row] = line.slice(0, column).padEnd(column) + token + line.slice(column + token.length);
      column += token.length;
    }
  }

  const text = Array.from(lines, (line = "") => line.trimEnd()).join("\n");
  return text.trim() === "" ? "" : `${text.trimEnd()}\n`;
}
