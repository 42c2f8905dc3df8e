// Bundled in place of the product's kubeconfig loader and Kubernetes store. Commands and the operator behave as they do
// on a cluster, and its objects are kept as a state directory keeps them.
import { DirectoryStore } from "../../../src/store/directory.ts";

/** The context's name is the folder. */
export async function loadClusterAccess({ context }: { context: string }) {
  return { folder: context, namespace: "default" };
}

/** A state directory that passes for a cluster. */
export class KubernetesStore extends DirectoryStore {
  constructor({ folder }: { folder: string }) {
    super(folder);
  }
}
