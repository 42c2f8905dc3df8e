import { describe, expect, it } from "vitest";
import { proxyFromEnvironment } from "./http-proxy.ts";

describe("the proxy of the environment", () => {
  it.each([
    ["https://api.example", "", true],
    ["https://api.example", "*", false],
    ["https://api.example", "other, EXAMPLE ", false],
    ["https://api.example", ".example", false],
    ["https://api.example", "*.example", false],
    ["https://example", ".example", true],
    ["https://myexample", "example", true],
    ["https://api.example", "example:443", false],
    ["https://api.example:6443", "example:443", true],
    ["https://10.1.2.3", "10.0.0.0/8", false],
    ["https://10.1.2.3", "10.1.2.4,2.3,10.0.0.0/99,fd00::/8", true],
    ["https://10.1.2.3:6443", "10.1.2.3:6443", false],
    ["https://[fd00::1]", "fd00::/8", false],
    ["https://[fd00::1]:6443", "[fd00::1]:6443", false],
    ["https://localhost", "", false],
    ["https://127.0.0.2", "", false],
    ["https://[::1]", "", false],
    ["http://api.example", "", false],
  ])("for %s with NO_PROXY=%s is used: %s", (url, NO_PROXY, isUsed) => {
    const proxy = proxyFromEnvironment(new URL(url), { HTTPS_PROXY: "proxy:3128", NO_PROXY });
    expect(proxy?.href).toBe(isUsed ? "http://proxy:3128/" : undefined);
  });

  it("may be named in lower case, which counts second", () => {
    const url = new URL("http://hooks.example");
    expect(proxyFromEnvironment(url, { http_proxy: "socks5://low" })?.host).toBe("low");
    expect(proxyFromEnvironment(url, { http_proxy: "low", HTTP_PROXY: "high" })?.host).toBe("high");
  });

  it("is refused without being quoted, if it is no address", () => {
    expect(() => proxyFromEnvironment(new URL("https://a.example"), { HTTPS_PROXY: "ftp://me:hunter2@p" })).toThrow(
      /^HTTPS_PROXY is not a proxy's address\. Write it like http:\/\/proxy:3128, or with https:\/\/ or socks5:\/\/$/,
    );
  });
});
