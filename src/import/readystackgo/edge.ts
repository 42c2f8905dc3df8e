import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import type { ProjectFiles } from "../project-files.ts";
import { type Specs, slug } from "../resources.ts";

type Route = NonNullable<Specs["Stack"]["routes"]>[number];

/** The route for a product's `edge`, if this stack has the service behind it. */
export function routeOf(
  edge: Field,
  services: Map<string, Field>,
  files: ProjectFiles,
  job: ImportJob,
): Route | undefined {
  if (!edge.exists) return undefined;
  if (edge.get("enabled").flag() === false) {
    edge.drop("is not enabled, and was left out");
    return undefined;
  }

  const upstream = edge.get("upstream");
  const wanted = upstream.get("service").text();
  const service = [...services].find(
    ([name, source]) => name === wanted || source.get("containerName").text() === wanted,
  )?.[0];
  if (service === undefined) return undefined;

  // The host's proxy joins the service's network by itself.
  edge.skip("network", "image");
  const publicPort = edge.get("publicPort");
  const tls = tlsOf(edge.get("tls"));
  const [setting, usual] = tls.tls === "None" ? ["httpPort", "80"] : ["httpsPort", "443"];
  if (publicPort.text() !== usual)
    publicPort.drop(`belongs to the Host now; set its proxy.${setting} to ${publicPort.text()}`);

  return {
    domain: edge.get("publicHostname").need(),
    service,
    port: upstream.get("port").number() ?? 8080,
    ...tls,
    maintenancePage: pageOf(edge.get("maintenancePage"), files, job),
  };
}

function tlsOf(tls: Field): Pick<Route, "tls" | "tlsSecretRef"> {
  const mode = tls.get("mode").text()?.toLowerCase() ?? "none";
  if (mode === "letsencrypt") return { tls: "Auto" };
  if (mode === "selfsigned") return { tls: "Internal" };
  if (mode === "none") return { tls: "None" };

  const name = slug(tls.get("certRef").text() ?? "edge-tls");
  tls.warn(`put the certificate in a Secret ${name}, as tls.crt and tls.key`);
  return { tlsSecretRef: { name } };
}

function pageOf(page: Field, files: ProjectFiles, job: ImportJob): string | undefined {
  const bundle = page.get("mode").text() === "bundle" ? page.get("bundlePath").text() : undefined;
  const path = bundle === undefined ? undefined : job.neighbour(page.file, `${bundle}/index.html`);
  if (path && !files.copy(path)) return files.keyOf(path);

  const why = bundle ? `there is no index.html in ${bundle}` : "a page is one HTML file";
  if (page.keys().length > 1)
    page.drop(`${why}, so the plain page is shown; put yours in files and name it in the route's maintenancePage`);
  return undefined;
}
