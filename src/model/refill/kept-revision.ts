// A revision as hosts keep it: the same on each, and without the secrets that no service is given.

import { canonicalJson } from "../../base/json.ts";
import { sha256 } from "../../deploy/definition/digest.ts";
import { mentions } from "../revision/mentions.ts";
import { makeContent, type Revision, type RevisionContent } from "../revision/revision.ts";

const keptContents = new WeakMap<RevisionContent, RevisionContent>();

/** What hosts keep of a revision. It is enough to roll back to it, to repair it and to remove it. */
export function keptRevision(revision: Revision): Revision {
  const content = keptContents.get(revision.content) ?? withoutOthersSecrets(revision.content);
  keptContents.set(revision.content, content);
  return { ...revision, content };
}

/** Identifies a revision's content and images, but not its number. A revision and what hosts keep of it have the same. */
export function revisionHash(revision: Revision): string {
  const { content, digests, localIds } = keptRevision(revision);
  return sha256(canonicalJson([content.fingerprint, content.definitionDigest, digests, localIds])).slice(0, 32);
}

function withoutOthersSecrets(content: RevisionContent): RevisionContent {
  if (content.kept) return content;

  const { definition, values, files } = content;
  const { variables, hooks } = definition;
  const afterDeploy = { ...definition, migrations: undefined, hooks: hooks && { beforeRemove: hooks.beforeRemove } };

  // A variable is not in use because it is declared, but it is if another's declaration reads it.
  const declarations = Object.fromEntries(Object.values(variables ?? {}).entries());
  const usedBy = (part: typeof definition) => ({ ...content, definition: { ...part, variables: declarations } });
  const [usedAtAll, usedAfterDeploy] = [usedBy(definition), usedBy(afterDeploy)];

  const withheld = [...values].flatMap(([name, { secret }]) =>
    secret && !variables?.[name]?.generate && !mentions(usedAfterDeploy, name) ? [name] : [],
  );
  if (withheld.length === 0) return { ...content, kept: "Whole" };

  const isKept = ([name]: [string, unknown]) => !withheld.includes(name);
  const isPartial = withheld.some((name) => mentions(usedAtAll, name));
  const kept = makeContent(
    {
      ...(isPartial ? afterDeploy : definition),
      variables: variables && Object.fromEntries(Object.entries(variables).filter(isKept)),
    },
    { values: new Map([...values].filter(isKept)), files },
  );
  return { ...kept, definitionDigest: content.definitionDigest, kept: isPartial ? "Partial" : "Whole" };
}
