import { isUtf8 } from "node:buffer";
import { RE2JS } from "re2js";
import { messageOf } from "../../api/problem.ts";
import { joinPieces, piecesOf, type StepScope } from "../language/scope.ts";
import { StepFailure } from "./action.ts";

/** A pattern, and what takes the place of each match: text, and the numbers of groups. */
export interface Replacement {
  pattern: string;
  parts: (string | number)[];
}

/** A value is text wherever it stands, unless it is the whole pattern. */
export function resolveReplacement(written: { pattern: string; with: string }, scope: StepScope): Replacement {
  const pieces = piecesOf(written.pattern, scope);
  const quoted = pieces.map((piece) => (typeof piece === "string" ? piece : RE2JS.quote(piece.text)));
  const pattern = pieces.length === 1 ? joinPieces(pieces) : quoted.join("");
  if (pattern === "") throw new StepFailure("pattern comes to nothing");

  const groups = compile(pattern).groupCount();
  const partsOf = (text: string) =>
    text.split(/(\$[$\d])/).map((part) => {
      if (part === "$$") return "$";
      return /^\$\d$/.test(part) && Number(part[1]) <= groups ? Number(part[1]) : part;
    });

  const parts = piecesOf(written.with, scope).flatMap((piece) =>
    typeof piece === "string" ? partsOf(piece) : piece.text,
  );
  return { pattern, parts };
}

/** The content with every match replaced. Every other byte stays, whatever the encoding and the line ends. */
export function replaceIn(content: Buffer, { pattern, parts }: Replacement): Buffer {
  const encoding = encodingOf(content);
  const saved = content.toString(encoding);
  const mark = saved.startsWith("\ufeff") ? "\ufeff" : "";
  const isCrlf = saved.includes("\r\n") && !/(?<!\r)\n/.test(saved);
  const text = (isCrlf ? saved.replaceAll("\r\n", "\n") : saved).slice(mark.length);

  const matcher = compile(pattern).matcher(text);
  let edited = "";
  let copied = 0;
  while (matcher.find()) {
    const inserted = parts.map((part) => (typeof part === "string" ? part : (matcher.group(part) ?? "")));
    edited += text.slice(copied, matcher.start()) + inserted.join("");
    copied = matcher.end();
  }
  edited += text.slice(copied);

  if (encoding === "latin1" && /[\u0100-\uffff]/.test(edited)) {
    throw new StepFailure("the file is not UTF-8, and the new text has characters that it cannot hold");
  }
  return Buffer.from(mark + (isCrlf ? edited.replace(/\r?\n/g, "\r\n") : edited), encoding);
}

function encodingOf(content: Buffer): "utf16le" | "utf8" | "latin1" {
  if (content[0] === 0xfe && content[1] === 0xff)
    throw new StepFailure("the file is big-endian UTF-16; convert it first");
  if (content[0] === 0xff && content[1] === 0xfe && content.length % 2 === 0) return "utf16le";
  return isUtf8(content) ? "utf8" : "latin1";
}

function compile(pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern, RE2JS.MULTILINE);
  } catch (error) {
    throw new StepFailure(`pattern is not an RE2 expression: ${messageOf(error)}`);
  }
}
