import { posix } from "node:path";
import { LIMITS } from "../api/limits.ts";
import { parseYaml } from "../values/yaml.ts";
import { nodeAt, type YamlNode } from "../values/yaml-node.ts";
import { includedLookup } from "./env-files.ts";
import { composeFile, extension, inclusion, SECTIONS } from "./keys/project.ts";
import { serviceNames, WORKLOADS, withDefaultContexts, withoutExtends, withoutReferences } from "./references.ts";
import { interpolateTree, type LoadScope, readText } from "./scope.ts";
import { refuseCrowded, TOO_MANY_SERVICES } from "./services.ts";
import { itemsOf, listOf } from "./shapes/collections.ts";
import { textShape } from "./shapes/scalars.ts";
import { mergeAs, mismatch, readAs, type Shape } from "./shapes/shape.ts";
import {
  at,
  entriesOf,
  type Mapping,
  mapping,
  type Place,
  sizeOf,
  type Tree,
  textAt,
  untagged,
  withEntry,
} from "./tree.ts";

/** A file in which `extends` looks for a service. */
interface Source {
  written: Tree;
  included?: Tree | undefined;
  scope: LoadScope;
}

/** Reads Compose files into one merged tree, following `include` and `extends`. */
export class DocumentReader {
  readonly #parsed = new Map<string, YamlNode[]>();
  readonly #sources = new Map<YamlNode, Source>();

  /** The YAML documents of a file, or undefined if the project has no such file. */
  documents(path: string, scope: Pick<LoadScope, "folder" | "findings">): YamlNode[] | undefined {
    const known = this.#parsed.get(path);
    const source = known ? undefined : readText(path, scope);
    if (source === undefined) return known;

    refuseCrowded(source, path);
    const documents = parseYaml(source, path);
    this.#parsed.set(path, documents);
    return documents;
  }

  /** Merges documents in order. `chain` holds the files that include them, outermost first. */
  merge(documents: readonly YamlNode[], scope: LoadScope, chain: readonly string[] = []): Tree | undefined {
    let merged: Tree | undefined;
    for (const document of documents) {
      const services = nodeAt(document, ["services"]);
      if (services?.kind === "map" && services.entries.size > LIMITS.services) {
        scope.findings.stop({ file: services.file, line: services.line, field: "services" }, TOO_MANY_SERVICES);
      }

      const read = this.#read(interpolateTree(document, scope), scope, [...chain, document.file]);
      if (read) merged = mergeAs(composeFile, merged, read);
    }
    return merged && untagged(withDefaultContexts(merged, scope));
  }

  #read(document: Tree, scope: LoadScope, chain: readonly string[]): Tree | undefined {
    if (document.kind !== "mapping") return mismatch(document, "a mapping with services", scope);

    const version = at(document, "version");
    if (version) readAs(textShape, version, scope);
    if (version) scope.findings.warn(version.place, "is obsolete and has no effect");

    const included = this.#included(at(document, "include"), scope, chain);
    const own = readAs(composeFile, withoutReferences(document), scope);
    if (own?.kind !== "mapping") return undefined;

    const extended = this.#withBases(own, { written: document, included, scope });
    return included ? mergeAs(composeFile, included, extended) : extended;
  }

  #included(include: Tree | undefined, scope: LoadScope, chain: readonly string[]): Tree | undefined {
    let merged: Tree | undefined;

    for (const entry of itemsOf(include && readAs(listOf(inclusion), include, scope))) {
      const project = this.#includedProject(entry, scope, chain);
      if (!project) continue;

      // Where two included projects define the same thing, the first one's keys win.
      const sections = mapping(
        entriesOf(project).filter(([key]) => Object.hasOwn(SECTIONS, key)),
        project,
      );
      merged = merged ? mergeAs(composeFile, sections, merged) : sections;
    }
    return merged;
  }

  #includedProject(entry: Tree, scope: LoadScope, chain: readonly string[]): Tree | undefined {
    const paths = itemsOf(at(entry, "path"));
    const first = textAt(paths[0]);
    if (first === undefined) return undefined;

    const documents = paths.flatMap((path) => {
      const name = textAt(path) ?? "";
      if (chain.includes(name)) scope.findings.stop(path.place, `include cycle: ${[...chain, name].join(" -> ")}`);
      if (chain.length > LIMITS.depth)
        scope.findings.stop(path.place, `includes nest deeper than the limit of ${LIMITS.depth}`);
      return this.#required(name, path.place, scope);
    });

    const dir = textAt(entry, "project_directory") ?? posix.dirname(first);
    return this.merge(documents, { ...scope, dir, lookup: includedLookup(entry, dir, scope) }, chain);
  }

  /** Lays each service that has `extends` over the one that it names. */
  #withBases(own: Mapping, source: Source): Mapping {
    let result = own;

    for (const section of WORKLOADS) {
      const entries = at(own, section);
      if (entries?.kind !== "mapping") continue;

      const extended = [...entries.entries].map(([name, read]) => {
        const reference = at(source.written, section, name, "extends");
        const base = reference && this.#base(section, reference, source, [`${read.place.file}: ${name}`]);
        return [name, base ? mergeAs(SECTIONS[section], base, read) : read] as const;
      });
      result = withEntry(result, section, mapping(extended, entries));
    }
    return result;
  }

  #base(section: "services" | "jobs", reference: Tree, source: Source, chain: string[]): Tree | undefined {
    const { findings } = source.scope;
    const target = readAs(extension, reference, source.scope);
    const name = textAt(target, "service");
    if (name === undefined)
      return target && mismatch(target, "a service's name, or a mapping with the key service", source.scope);

    const file = textAt(target, "file");
    const home = file === undefined ? source : this.#source(file, name, reference.place, source.scope);
    if (!home) return undefined;

    const link = `${home.written.place.file}: ${name}`;
    if (chain.includes(link)) findings.stop(reference.place, `extends cycle: ${[...chain, link].join(" -> ")}`);
    if (chain.length > LIMITS.depth)
      findings.stop(reference.place, `extends goes deeper than the limit of ${LIMITS.depth}`);

    const layers = this.#layers(section, name, home, [...chain, link]);
    if (layers.length === 0)
      findings.error(reference.place, `${file ?? "this file"} has no service "${name}" to extend`);

    const base = layers.reduce<Tree | undefined>(
      (merged, layer) => mergeAs(SECTIONS[section], merged, layer),
      undefined,
    );
    if (base) findings.spend(reference.place, sizeOf(base));
    return base && untagged(base);
  }

  /** What a file says of a service, lowest first: what it includes, what the service extends, and its own keys. */
  #layers(section: "services" | "jobs", name: string, home: Source, chain: string[]): Tree[] {
    const shape: Shape = SECTIONS[section];
    const written = at(home.written, section, name);
    const reference = at(written, "extends");

    const layers = [
      at(home.included, section, name),
      reference && this.#base(section, reference, home, chain),
      written && readAs(shape, withoutExtends(written), home.scope),
    ];
    return layers.filter((layer) => layer !== undefined);
  }

  /** Another file that a service extends. Its other services are interpolated, as in Compose, and not checked. */
  #source(file: string, name: string, place: Place, outer: LoadScope): Source | undefined {
    const documents = this.#required(file, place, outer);
    const document = documents.findLast((one) => serviceNames(one).has(name)) ?? documents[0];
    if (!document) return undefined;

    const scope = { ...outer, dir: posix.dirname(file) };
    const known = this.#sources.get(document);
    const source = known?.scope.lookup === scope.lookup ? known : { written: interpolateTree(document, scope), scope };
    this.#sources.set(document, source);
    return source;
  }

  #required(path: string, place: Place, scope: LoadScope): YamlNode[] {
    const documents = this.documents(path, scope);
    if (!documents) scope.findings.absent(place, path);
    return documents ?? [];
  }
}
