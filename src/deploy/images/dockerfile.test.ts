import fc from "fast-check";
import { expect, it } from "vitest";
import { baseImages, sourceReferences, withImages } from "./dockerfile.ts";

it("finds the images that a Dockerfile starts or copies from, and none of its stages", () => {
  const dockerfile = [
    "ARG BASE=node:20",
    'ARG REGISTRY="registry.example.com"',
    "FROM --platform=$BUILDPLATFORM $BASE as Build",
    "from $REGISTRY/tools:1",
    "COPY --from=build /a /a",
    "COPY --chown=1 --from=0 /a /a",
    "COPY --from=busybox:1 /bin/sh /sh",
    "# FROM commented:1",
    "FROM $UNKNOWN",
    "FROM scratch",
  ].join("\r\n");

  expect(baseImages(dockerfile, { BASE: "node:22", REGISTRY: null })).toEqual([
    "node:22",
    "registry.example.com/tools:1",
    "busybox:1",
  ]);
});

/** Instructions that each name the image `@` once. */
const USES = [
  "FROM @",
  "  from --platform=linux/amd64 @ AS stage",
  "FROM \\\n  # why\n\n  @",
  "COPY --link --from=@ /a /b",
  "RUN --network=none \\\n  --mount=type=bind,from=@,target=/t tool --from=old",
  "RUN --mount=from=@ python <<EOF\nfrom old\nEOF",
  "RUN echo a \\\n  FROM old\nFROM @",
];

it("replaces every use of an image, and nothing that only looks like one", () => {
  const name = fc.constantFrom("old", "$NAME", "${UNSET:-old}", "${NESTED}");
  const uses = fc.array(fc.tuple(fc.constantFrom(...USES), name), { minLength: 1 });
  const property = fc.property(
    uses,
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom("", "\xEF\xBB\xBF"),
    (parts, end, mark) => {
      const write = (image) =>
        mark +
        ["ARG NAME=old", "ARG NESTED=$NAME", ...parts.map(([text, old]) => text.replace("@", () => image ?? old))]
          .join("\n")
          .replaceAll("\n", end);

      const changes = sourceReferences(write()).map((reference) => ({
        ...reference,
        image: `${reference.name}-new:1`,
      }));
      expect(withImages(write(), changes)).toBe(write("old-new:1"));
    },
  );
  fc.assert(property, { seed: 6 });
});
