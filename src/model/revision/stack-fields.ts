// What a Stack says beside its Compose file, checked against the project and with its variables in place.
import { posix } from "node:path";
import type { HealthCheck } from "../../api/health-check.ts";
import { InputError } from "../../api/problem.ts";
import type { Offer, Route } from "../../api/route.ts";
import type { Folder } from "../../compose/folder.ts";
import type { Project, Service } from "../../compose/model.ts";
import { interpolateValue } from "../../values/interpolate.ts";
import { decodeText } from "../../values/text.ts";
import type { Values } from "../../values/variables.ts";

/** The project with a published port for each entry of `serves` that it does not publish itself. */
export function publishOffers(
  project: Project,
  serves: Readonly<Record<string, Offer>> | undefined,
  ports: Readonly<Record<string, number>>,
  bind: string | undefined,
): Project {
  if (!serves) return project;

  const services = { ...project.services };
  for (const [name, offer] of Object.entries(serves)) {
    const service = serviceOf({ ...project, services }, offer.service, `spec.serves.${name}.service`);
    const published = String(ports[name]);
    if (service.ports?.some((port) => port.published === published && port.target === offer.port)) continue;

    const port = { target: offer.port, published, protocol: "tcp", mode: "ingress", ...(bind && { host_ip: bind }) };
    services[offer.service] = { ...service, ports: [...(service.ports ?? []), port] };
  }
  return { ...project, services };
}

/** A command keeps its references: it gets the values through its environment, so that none is read as shell. */
export function resolveChecks(checks: HealthCheck[] | undefined, project: Project, values: Values): HealthCheck[] {
  return (checks ?? []).map(({ command, ...rest }, index) => {
    const field = `spec.healthChecks[${index}]`;
    const service = command?.service ?? rest.process?.service;
    if (service !== undefined) serviceOf(project, service, field);

    return { ...interpolateValue(rest, values, field), ...(command && { command }) };
  });
}

/** Each route gets the text of its maintenance page. */
export function resolveRoutes(routes: Route[] | undefined, project: Project, values: Values, files: Folder) {
  return (routes ?? []).map((written, index): Route & { page?: string } => {
    const field = `spec.routes[${index}]`;
    const route = interpolateValue(written, values, field);
    serviceOf(project, route.service, `${field}.service`);
    if (route.maintenancePage === undefined) return route;

    const page = files.get(posix.normalize(route.maintenancePage));
    if (page) return { ...route, page: decodeText(page.content, route.maintenancePage).text };
    throw new InputError({
      field: `${field}.maintenancePage`,
      message: `${route.maintenancePage} is not among the project's files`,
    });
  });
}

function serviceOf({ services }: Project, name: string, field: string): Service {
  const service = Object.hasOwn(services, name) ? services[name] : undefined;
  if (service) return service;
  throw new InputError({
    field,
    message: `there is no service ${name}; there are ${Object.keys(services).join(", ")}`,
  });
}
