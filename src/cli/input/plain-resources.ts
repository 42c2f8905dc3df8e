import { ANNOTATIONS } from "../../api/labels.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { objectsOf } from "../../operations/input.ts";
import type { FileInput } from "./options.ts";

/** The objects of some files as kubectl can apply them. Throws for what needs this machine even so. */
export function resourcesOf(input: FileInput): object[] {
  const problems = objectsOf(input, "Stack").flatMap(({ object, locate }): Problem[] => {
    const message = "its images are built from folders of this machine; push them to a registry, and name them there";
    return object.spec.source?.buildContexts ? [locate({ message })] : [];
  });
  if (problems.length > 0) throw new InputError(problems);

  return input.objects.map(({ object }) => {
    const { name, namespace, labels, annotations: all = {} } = object.metadata;
    const { [ANNOTATIONS.appliedFrom]: _, ...annotations } = all;
    const metadata = {
      name,
      ...(namespace && { namespace }),
      ...(labels && { labels }),
      ...(Object.keys(annotations).length > 0 && { annotations }),
    };
    return { ...object, metadata };
  });
}
