/** The numbers that order a file: one for most tools, and several for Flyway's `V1.2__name.sql`. */
export type SqlVersion = readonly bigint[];

/** Reads `004`, `1.2` or `1_2`. */
export function parseSqlVersion(text: string): SqlVersion {
  return (text.match(/\d+/g) ?? []).map(BigInt);
}

/** Orders versions part by part. As in Flyway, `1` and `1.0` are the same. */
export function compareSqlVersions(a: SqlVersion, b: SqlVersion): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const [left = 0n, right = 0n] = [a[index], b[index]];
    if (left !== right) return left < right ? -1 : 1;
  }
  return 0;
}

/** One text for all spellings of a version. */
export function formatSqlVersion(version: SqlVersion): string {
  return version.join(".").replace(/(\.0)+$/, "") || "0";
}
