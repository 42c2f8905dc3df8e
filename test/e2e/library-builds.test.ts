import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { registry } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { run as runProgram } from "../lab/process.ts";
import { runRecipe, tryRecipe } from "../lab/recipes.ts";
import { hostResources } from "../lab/resources.ts";
import { sharedDir, uniqueName } from "../lab/scratch.ts";
import { standIn, takeCalls, takeLines } from "../lab/stand-ins.ts";
import { openWorld, type World } from "../lab/world.ts";

const GO_PROGRAM = {
  "go.mod": "module hello\n",
  "main.go": 'package main\n\nvar version = "none"\n\nfunc main() { println(version) }\n',
};

let world: World;
let host: PrivateHost;

beforeAll(async () => {
  // Only this kind of host has compilers, since it runs on the root of the machine that runs the tests.
  [world, host] = await Promise.all([openWorld("directory"), startHost({ engine: "docker-20" })]);
  const absent = [
    "gcloud",
    "az",
    "flyctl",
    "sam",
    "aws",
    "wrangler",
    "dotnet",
    "mvn",
    "cargo",
    "kas",
    "repo",
    "west",
    "udevadm",
  ];
  await standIn(host, Object.fromEntries(absent.map((name) => [name, ""])));
  await host.sh(
    "git config --global user.name Lab; git config --global user.email lab@localhost; git config --global init.defaultBranch main",
  );
  await world.apply(hostResources(host));
});

afterAll(() => Promise.all([world.close(), host.stop()]));

const run = (name: string, values: Record<string, string>) => runRecipe(world, host, name, values);
const checksum = (path: string) => createHash("sha256").update(readFileSync(path)).digest("hex");

/** A git repository with one commit, tagged v1. */
async function repository(files: Record<string, string>): Promise<string> {
  const folder = sharedDir(files);
  await host.sh(`cd ${folder}; git init -q; git add .; git commit -qm First; git tag v1`);
  return folder;
}

describe("releases", () => {
  it("build makes a Go program that knows its tag, and homebrew releases it to a tap", async () => {
    const dir = sharedDir(GO_PROGRAM);
    const env = `PATH=${await runProgram("go", ["env", "GOROOT"])}/bin:/usr/bin:/bin, CGO_ENABLED=0`;
    await run("build", { name: "hello", tag: "v1.2.0", dir, env });
    expect(await host.sh(`${dir}/dist/hello 2>&1`)).toBe("v1.2.0");

    const tap = join(sharedDir(), "tap.git");
    await host.sh(`git clone -q --bare ${await repository({ README: "" })} ${tap}`);
    const arch = process.arch === "arm64" ? "arm64" : "amd64";
    const formula = { description: 'Says "#{hi}"', license: "MIT", project_url: "https://example.com/say-hello" };
    await run("homebrew", {
      name: "say-hello",
      tag: "v1.3.0",
      dir,
      env,
      platforms: `linux/${arch}`,
      tap_url: tap,
      ...formula,
    });

    const archive = `say-hello_v1.3.0_linux_${arch}.tar.gz`;
    expect(await host.sh(`cd /tmp; tar -xzf /root/dist/${archive}; ./say-hello 2>&1`)).toBe("v1.3.0");
    expect(
      (await host.sh(`git -C ${tap} show main:Formula/say-hello.rb`)).split("\n").map((line) => line.trim()),
    ).toEqual(
      expect.arrayContaining([
        "class SayHello < Formula",
        'desc "Says \\"\\#{hi}\\""',
        'version "1.3.0"',
        `url "https://example.com/say-hello/releases/download/v1.3.0/${archive}"`,
        `sha256 "${await host.sh(`sha256sum </root/dist/${archive} | cut -c1-64`)}"`,
        'bin.install "say-hello"',
      ]),
    );
  });

  it("build tells each language by its files, and calls its tool", async () => {
    await standIn(host, { npm: "", python3: "" });
    const marks = {
      node: "package.json",
      python: "pyproject.toml",
      rust: "Cargo.toml",
      java: "pom.xml",
      dotnet: "app.csproj",
    };
    const matrix = Object.entries(marks).map(([name, file]) => ({
      name,
      values: { name, dir: sharedDir({ [file]: "" }) },
    }));

    expect(await tryRecipe(world, host, { name: "build", matrix })).toMatchObject({ phase: "Completed" });
    expect((await takeLines(host)).sort()).toEqual([
      "cargo build --release --target-dir target",
      "dotnet publish --configuration Release --output dist/dotnet",
      "mvn --batch-mode package",
      "npm install",
      "npm run build --if-present",
      "python3 -m pip wheel --wheel-dir dist .",
    ]);
  });

  it("image builds with its arguments and pushes, and cloud-run then deploys that image", async () => {
    const dir = sharedDir({ Dockerfile: "FROM scratch\nARG NOTE\nLABEL note=$NOTE\nCOPY built /\n" });
    const image = `${registry.address}/${uniqueName("api")}`;
    const values = { name: "api", dir, context: dir, image, command: "date >built", build_args: "NOTE=two words" };

    await run("image", { ...values, tag: "v1" });
    await host.docker("rmi", `${image}:v1`);
    await host.docker("pull", `${image}:v1`);
    expect((await host.inspect(`${image}:v1`)).Config.Labels).toEqual({ note: "two words" });

    const settings = { run_env: '["A=1,2", "B=x y"]', min_instances: "0", allow_unauthenticated: "false" };
    await run("cloud-run", { ...values, tag: "v2", project: "acme", region: "us-east1", ...settings });
    await host.docker("pull", `${image}:v2`);
    expect((await takeCalls(host)).map(({ words }) => words)).toEqual([
      [
        ...["gcloud", "run", "deploy", "api", `--image=${image}:v2`, "--region=us-east1", "--project=acme", "--quiet"],
        ...["--min-instances=0", "--update-env-vars=^|;|^A=1,2|;|B=x y", "--no-allow-unauthenticated"],
      ],
    ]);
  });

  it("each provider's command line gets its documented flags", async () => {
    await standIn(host, { npm: "" });
    const dir = sharedDir({ "dist/index.html": "" });
    const entries = {
      "cloud-run": { prebuilt: "r.io/base:v5", project: "acme", region: "us-east1" },
      "cloud-run-job": { build: "false", project: "acme", region: "us-east1", memory: "1Gi" },
      "container-app": {
        build: "false",
        image: "r.io/app",
        resource_group: "rg",
        ingress: "external",
        run_env: "A=1",
        cpu: "0.5",
      },
      fly: { region: "sea" },
      "aws-lambda": { region: "eu-west-1" },
      "s3-sync": { bucket: "site", prefix: "docs", delete: "true" },
      "npm-package": { language: "none", access: "public" },
      "cloudflare-pages": {},
    };
    const matrix = Object.entries(entries).map(([recipe, values]) => ({ name: recipe, recipe, values }));

    const outcome = await tryRecipe(world, host, { name: "fly", values: { name: "app", tag: "1.2.0", dir }, matrix });
    expect(outcome).toMatchObject({ phase: "Completed" });
    expect((await takeLines(host)).sort()).toEqual([
      "aws s3 sync dist s3://site/docs --delete",
      "az containerapp up --name=app --resource-group=rg --image=r.io/app:1.2.0 --env-vars A=1 --ingress=external",
      "az containerapp update --name=app --resource-group=rg --cpu=0.5",
      "flyctl deploy --app app --image-label 1.2.0 --yes --primary-region sea",
      "gcloud run deploy app --image=r.io/base:v5 --region=us-east1 --project=acme --quiet",
      "gcloud run jobs deploy app --image=gcr.io/acme/app:1.2.0 --region=us-east1 --project=acme --quiet --memory=1Gi",
      "npm publish --access public",
      "npm version --no-git-tag-version --allow-same-version 1.2.0",
      "sam build",
      "sam deploy --stack-name app --region eu-west-1 --resolve-s3 --capabilities CAPABILITY_IAM --no-confirm-changeset --no-fail-on-empty-changeset",
      "wrangler pages deploy dist --project-name app --branch main",
    ]);
  });

  it("s3-sync refuses to mirror an empty folder over a bucket", async () => {
    const values = { bucket: "site", dir: sharedDir(), source: ".", delete: "true" };
    expect((await tryRecipe(world, host, { name: "s3-sync", values })).message).toContain("holds nothing to copy");
    expect(await takeLines(host)).toEqual([]);
  });
});

describe("toolchains", () => {
  it("deb-to-sysroot and pkg-config-env make a library that pkg-config finds", async () => {
    const folder = sharedDir({
      "deb/DEBIAN/control":
        "Package: libfoo\nVersion: 1\nArchitecture: armhf\nMaintainer: Lab\nDescription: A library\n",
      "deb/usr/lib/arm-linux-gnueabihf/pkgconfig/foo.pc":
        "Name: foo\nDescription: A library\nVersion: 1\nCflags: -I/usr/include/foo\n",
    });
    await host.sh(`cd ${folder}; dpkg-deb -Znone --build deb foo.deb`);

    await run("deb-to-sysroot", {
      url: `${folder}/foo.deb`,
      sha256: checksum(`${folder}/foo.deb`),
      sysroot: "/opt/sysroot",
    });
    await run("pkg-config-env", { sysroot: "/opt/sysroot", env_file: "/opt/env/pkg.sh" });
    expect(await host.sh(". /opt/env/pkg.sh; pkg-config --cflags foo")).toBe("-I/opt/sysroot/usr/include/foo");
  });

  it("build-from-source configures, makes and installs, and sdk-installer runs an installer", async () => {
    const folder = sharedDir({
      "tool-1/configure":
        '#!/bin/sh\necho "$@" >flags; printf \'all:\\n\\tcp flags out\\ninstall:\\n\\tinstall -D out %s/out\\n\' "${1#*=}" >Makefile',
      "installer.sh": '#!/bin/sh\necho "$@" >"$3/called"',
    });
    await host.sh(`cd ${folder}; chmod +x tool-1/configure; tar -czf tool.tar.gz tool-1`);

    await run("build-from-source", { url: `${folder}/tool.tar.gz`, prefix: "/opt/tool", configure_flags: "--small" });
    await run("sdk-installer", {
      url: `${folder}/installer.sh`,
      sha256: checksum(`${folder}/installer.sh`),
      dest: "/opt/sdk",
    });
    expect(await host.sh("cat /opt/tool/out /opt/sdk/called")).toBe("--prefix=/opt/tool --small\n-y -d /opt/sdk");
  });

  it("cmake-toolchain writes a file that CMake reads", async () => {
    const values = {
      target_system: "Generic",
      target_processor: "arm",
      compiler_prefix: "arm-none-eabi",
      compiler_path: "/opt/my gcc",
    };
    await run("cmake-toolchain", { file: "/opt/arm.cmake", sysroot: "/opt/root", ...values });

    const script =
      'include(/opt/arm.cmake)\nmessage("${CMAKE_SYSTEM_PROCESSOR}|${CMAKE_CXX_COMPILER}|${CMAKE_SYSROOT}")';
    expect(await host.sh("cat >/tmp/show.cmake; cmake -P /tmp/show.cmake 2>&1", { input: script })).toBe(
      "arm|/opt/my gcc/arm-none-eabi-g++|/opt/root",
    );
  });

  it("mcu-sdk, yocto-layers and buildroot-config check out what they are told to", async () => {
    const url = await repository({ Makefile: "board_defconfig:\n\techo $(BR2_EXTERNAL) >.config\n" });
    const install = "printf '#!/bin/sh\\necho \"$@\" >installed' >install.sh; chmod +x install.sh";
    await standIn(host, { west: `if [ "$1" = init ]; then mkdir -p "$6/.west"; else ${install}; fi` });

    await run("mcu-sdk", { url, version: "v1", dest: "/opt/by-git" });
    const installer = { installer: "install.sh", install_args: "esp32, esp32s3" };
    await run("mcu-sdk", { method: "west", url, version: "v1", dest: "/opt/by-west", ...installer });
    expect(await host.sh("cat /opt/by-west/installed")).toBe("esp32 esp32s3");
    await run("yocto-layers", { url, dest: "/opt/yocto", kas_file: "kas/board.yml" });
    await run("buildroot-config", {
      url,
      version: "v1",
      dest: "/opt/br",
      defconfig: "board_defconfig",
      external_tree: url,
    });

    expect(await host.sh("ls /opt/{by-git,yocto,br-external}/Makefile >/dev/null; cat /opt/br/.config")).toBe(
      "/opt/br-external",
    );
    expect((await takeCalls(host)).map(({ folder, words }) => `${folder}: ${words.join(" ")}`)).toEqual([
      `/root: west init --manifest-url ${url} --manifest-rev v1 /opt/by-west`,
      "/opt/by-west: west update",
      "/opt/yocto: kas checkout kas/board.yml",
    ]);
  });

  it("udev-rules reloads once, and register-binfmt describes the architecture's programs", async () => {
    const rules = { rule_file: "99-board.rules", content: 'ATTR{idVendor}=="1915", MODE="0666"' };
    await run("udev-rules", rules);
    await run("udev-rules", rules);
    expect(await host.sh("cat /etc/udev/rules.d/99-board.rules")).toBe(rules.content);
    expect(await takeLines(host)).toEqual(["udevadm control --reload-rules", "udevadm trigger"]);

    await standIn(host, { "update-binfmts": '[ "$1" != --display ]' });
    await run("register-binfmt", { architecture: "riscv64", interpreter: "/bin/true" });
    const [, install, enable] = await takeLines(host);
    expect(install).toBe(
      `update-binfmts --install qemu-riscv64 /bin/true --fix-binary yes --magic \\x7fELF\\x02\\x01\\x01${"\\x00".repeat(9)}\\x02\\x00\\xf3\\x00` +
        ` --mask ${"\\xff".repeat(7)}\\x00${"\\xff".repeat(8)}\\xfe\\xff\\xff\\xff`,
    );
    expect(enable).toBe("update-binfmts --enable qemu-riscv64");
  });
});
