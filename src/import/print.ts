import { Document, isMap, isScalar, isSeq, type Node, visit } from "yaml";
import { API_VERSION } from "../api/labels.ts";
import type { Imported, ImportedMetadata } from "./resources.ts";

const LONGEST_INLINE = 72;

/** Picks the texts to write as `|` blocks, by their key. */
type AsBlock = (key: unknown, text: string) => boolean;

/** Resources as one YAML file, laid out as a person would. */
export function printResources(resources: readonly Imported[]): string {
  const documents = resources.map((resource) => ({
    apiVersion: resource.kind === "Secret" ? "v1" : API_VERSION,
    ...resource,
    metadata: metadataOf(resource),
  }));
  return printDocuments(documents);
}

/** Where Flux substitutes variables, it blanks every `${…}` that it does not know, unless it is told not to. */
function metadataOf({ metadata, ...content }: Imported): ImportedMetadata {
  if (!JSON.stringify(content).includes("${")) return metadata;
  return {
    ...metadata,
    annotations: { ...metadata.annotations, "kustomize.toolkit.fluxcd.io/substitute": "disabled" },
  };
}

/** Data as YAML documents that YAML 1.1 readers, such as kubectl, read the same. */
export function printDocuments(documents: readonly unknown[], asBlock?: AsBlock): string {
  return documents.map((document) => printDocument(document, asBlock)).join("---\n");
}

function printDocument(data: unknown, asBlock?: AsBlock): string {
  const document = new Document(data, { compat: "yaml-1.1", aliasDuplicateObjects: false });

  visit(document, {
    Seq(_, list) {
      list.flow = fitsOnALine(list.items);
    },
    Pair(_, { key, value }, ancestors) {
      if (isScalar(key) && isScalar(value) && asBlock?.(key.value, String(value.value))) value.type = "BLOCK_LITERAL";

      const isSteps = isScalar(key) && (key.value === "steps" || key.value === "validate") && ancestors.length === 4;
      if (!isSteps || !isSeq<Node>(value)) return;
      for (const step of value.items.slice(1).filter(isMap)) step.spaceBefore = true;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false, blockQuote: "literal" });
}

function fitsOnALine(items: unknown[]): boolean {
  const texts = items.map((item) => (isScalar(item) ? String(item.value) : "\n"));
  return texts.join(", ").length <= LONGEST_INLINE && texts.every((text) => !/[\n:]/.test(text));
}
