import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { stringify } from "yaml";
import { InputError } from "../../api/problem.ts";
import { type FileTree, imported, memoryFiles } from "../import.fixture.ts";
import { importPath } from "../import.ts";

const attempt = (tree: FileTree, from?: string) =>
  importPath({ files: memoryFiles(tree), path: Object.keys(tree)[0] ?? "", from });
const hostsOf = (tree: FileTree) => attempt(tree, "ansible").resources.filter((each) => each.kind === "Host");

const SHOPS = `
bastion.example.com:2222
[north] # the first to open
shop[01:02] ansible_host={{inventory_hostname}}.example.com motd="Grüße, all" # a comment
[south]
Shop_9 ansible_host=2001:db8::9 ansible_port=2200 ansible_user='corp\\ops'
[shops:children]
north
south
[shops:vars]
ansible_user = deploy
ansible_password = "open sesame"
tills = 2 # each
ports = ['80', '443']
`;

it("makes Hosts with groups as labels, variables as values, and one Secret for a shared password", async () => {
  const { names, spec, secret, warnings, formats } = await imported({ hosts: SHOPS }, { path: "hosts" });

  expect([formats, warnings]).toEqual([["ansible"], []]);
  expect(names).toEqual(["Host bastion.example.com", "Secret shops-ssh", "Host shop01", "Host shop02", "Host shop-9"]);
  expect(spec("Host", "bastion.example.com")).toEqual({ endpoint: "ssh://bastion.example.com:2222" });
  expect(spec("Host", "shop-9").endpoint).toBe("ssh://corp%5Cops@[2001:db8::9]:2200");
  expect(spec("Host", "shop02")).toEqual({
    endpoint: "ssh://deploy@shop02.example.com",
    secretRef: { name: "shops-ssh" },
    values: { tills: "2", ports: '["80","443"]', motd: "Grüße, all" },
  });
  expect(secret("shops-ssh")).toEqual({ password: "open sesame" });
  expect(hostsOf({ hosts: SHOPS })[1]?.metadata.labels).toEqual({ shops: "true", north: "true" });
});

it.each([
  ["with a byte-order mark and CRLF", Buffer.from(`\ufeff${SHOPS.trim().replaceAll("\n", " \r\n")}`)],
  ["as UTF-16", Buffer.from(`\ufeff${SHOPS}`, "utf16le")],
  ["as Windows-1252", Buffer.from(SHOPS, "latin1")],
])("reads an inventory saved %s", (_, saved) => {
  expect(attempt({ hosts: saved }).resources).toEqual(attempt({ hosts: SHOPS }).resources);
});

it.each([
  ["w[8:10]", "w8 w9 w10"],
  ["w[08:12:2].a", "w08.a w10.a w12.a"],
  ["[a:b]-[:1]:22", "a-0 a-1 b-0 b-1"],
  ["10.0.0.[1:2]", "10.0.0.1 10.0.0.2"],
  ["local", "local-2"],
])("expands %s", (pattern, names) => {
  expect(hostsOf({ hosts: pattern }).map(({ metadata }) => metadata.name)).toEqual(names.split(" "));
});

it("lets each place win over those before it", () => {
  const sections = ["all", "parent", "z", "a"];
  const files = ["all.yml", "parent", "z.json", "a/1.yml", "a/2/x.yaml", "a/3"].map((name) => `group_vars/${name}`);
  const places = [...sections, ...files, "line", "host_vars/h.yml"];

  for (const [index, last] of places.entries()) {
    const isSet = (place: string) => places.indexOf(place) <= index;
    const hosts = [
      `[a]\nh ${isSet("line") ? "x=line" : ""}\n[z]\nh\n[parent:children]\na\nz\n[a:vars]\nansible_group_priority=2`,
      ...sections.filter(isSet).map((name) => `[${name}:vars]\nx=${name}`),
    ].join("\n");
    const others = places.filter((place) => place.includes("/") && isSet(place)).map((path) => [path, `x: ${path}`]);
    const tree = { hosts, "group_vars/all.yaml.bak": "x: no", ...Object.fromEntries(others) };
    expect(hostsOf(tree)[0]?.spec.values).toEqual({ x: last });
  }
});

it("keeps every credential in Secrets, also inside or copied to another variable", async () => {
  const vars = {
    ansible_ssh_pass: "{{ login }}",
    ansible_become_password: "hunter2-root",
    login: "hunter2-ssh",
    db: { users: [{ name: "a", password: "hunter2-db" }] },
    vault_licence: "hunter2-licence",
    flags: "--licence {{ vault_licence }}",
    colour: "blue",
  };
  const { text, spec, secret, warnings } = await imported({ "a.yml": stringify({ web: { hosts: "h", vars } }) });

  expect(text.split("kind: Host")[1]).not.toContain("hunter2");
  expect(warnings.join()).not.toContain("hunter2");
  expect(spec("Host")).toMatchObject({ values: { colour: "blue" }, valuesFrom: [{ secret: { name: "web-values" } }] });
  expect(secret("web-ssh")).toEqual({ password: "hunter2-ssh" });
  expect(secret("web-values").flags).toBe("--licence hunter2-licence");
});

it("says once what it cannot keep, and makes no Host at a guessed address", async () => {
  const tree = {
    "hosts.ini": "[web]\nw[1:2]\nwin ansible_connection=winrm\nlost ansible_host={{ip}}\n[web:vars]\npin=old",
    "aws.yml": "plugin: amazon.aws.aws_ec2",
    "ansible.cfg": "[defaults]\ninventory = hosts.ini",
    "group_vars/all/vault.yml": "$ANSIBLE_VAULT;1.1;AES256\n6162",
    "group_vars/web.yml": [
      "pin: !vault |\n  $ANSIBLE_VAULT;1.1;AES256\n  6162",
      "zone: '{{ region | upper }}'\nloop: '{{ loop }}'\nformat: !unsafe '{{.Names}}'",
      "ansible_ssh_common_args: -J bastion\ngiven: !vault x",
    ].join("\n"),
  };
  const { names, spec, warnings } = await imported(tree, { set: { given: "1" } });

  expect(names).toEqual(["Host w1", "Host w2"]);
  expect(spec("Host").values).toEqual({ format: "{{.Names}}", given: "1" });
  expect(warnings).toEqual(
    [
      "vault.yml:1: is encrypted",
      "web.yml:1: pin: is encrypted",
      "web.yml:4: zone: needs Jinja",
      "web.yml:5: loop: refers to itself",
      "web.yml:7: ansible_ssh_common_args: was left out",
      "hosts.ini:4: ansible_host: needs ip",
      "aws.yml: is a dynamic inventory",
      "hosts.ini:3: win: its ansible_connection",
      "hosts.ini:4: lost: its address",
    ].map((start) => expect.stringContaining(start)),
  );
});

it("takes the inventory from a folder that holds a project only when asked to", () => {
  const files = memoryFiles({ "compose.yaml": "services: {a: {image: a}}", "inventory.ini": "[web]\nh" });
  expect(importPath({ files, path: "." }).formats).toEqual(["compose"]);
  expect(importPath({ files, path: ".", from: "ansible" }).formats).toEqual(["ansible"]);
});

it.each([
  ["[web]\nh\n[wbe:vars]\na=1", "hosts:3: there is no group wbe"],
  ["[a:children]\nb", "hosts:2: there is no group b"],
  ["[a]\nh\n[a:children]\nb\n[b:children]\na", "each other's children"],
  ["[web servers]\nh", "hosts:1: expected a section"],
  ["[a:var]\nb=1", "hosts:1: expected [a], [a:vars]"],
  ["[a]\nb=1", "hosts:2: expected a host"],
  ["h a='b", "hosts:1: a quote is not closed"],
  ["h a=b c", "hosts:1: expected name=value"],
  ["h[01:100]", "same number of digits"],
  ["h[1-3]", "expected a range"],
  ["h[0:99999999999]", "limit of 10000"],
  ["h[0:999][0:999][0:999]", "limit of 10000"],
  ["h:70000", "its port is not"],
  ["#!/usr/bin/env python3", "is a dynamic inventory"],
  ["web:\n  hosts: [a, b]", "hosts:2: expected a mapping"],
])("refuses %j", (hosts, message) => {
  expect(() => attempt({ hosts }, "ansible")).toThrow(message);
});

describe("any inventory", () => {
  const vars = fc.dictionary(fc.constantFrom("x", "y", "z"), fc.stringMatching(/^[a-c #;=:,"'\\]{0,6}$/));
  const group = fc.record({
    vars,
    hosts: fc.dictionary(fc.constantFrom("h1", "h2", "h[1:3]"), fc.constant(null), { minKeys: 1 }),
    children: fc.subarray([1, 2, 3]),
  });

  it("gives the same Hosts as INI and as YAML", () => {
    fc.assert(
      fc.property(fc.array(group, { minLength: 4, maxLength: 4 }), (drawn) => {
        const groups = drawn.map((each, index) => ({
          ...each,
          name: `g${index}`,
          children: each.children.filter((child) => child > index).map((child) => `g${child}`),
        }));
        const ini = groups.flatMap(({ name, hosts, children, vars }) => [
          ...[`[${name}]`, ...Object.keys(hosts), `[${name}:children]`, ...children, `[${name}:vars]`],
          ...Object.entries(vars).map(([key, value]) => `${key}=${JSON.stringify(value)}`),
        ]);
        const yaml = groups.map(({ name, children, ...rest }) => [
          name,
          { ...rest, children: Object.fromEntries(children.map((child) => [child, null])) },
        ]);
        expect(hostsOf({ hosts: ini.join("\n") })).toEqual(hostsOf({ "a.yml": stringify(Object.fromEntries(yaml)) }));
      }),
      { seed: 19, numRuns: 60 },
    );
  });

  it("is imported, or refused with a message that names the file", () => {
    const marks = [..."[]:=\"'\\#{}\n\n  ", "a", "b", "01", "vars", "children", "all", "{{a}}", "__proto__"];
    const text = fc.array(fc.constantFrom(...marks, "ansible_host=", "[a]\n"), { maxLength: 14 });
    fc.assert(
      fc.property(text, (pieces) => {
        try {
          expect(hostsOf({ hosts: pieces.join("") })).not.toEqual([]);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          expect(error.problems.at(-1)?.file).toBe("hosts");
        }
      }),
      { seed: 19, numRuns: 1500 },
    );
  });
});
