import { shortHash } from "../../api/names.ts";
import type { Actions } from "../../api/step-actions.ts";
import { assignments, pathWord } from "../host/text.ts";
import { resolveFields, type StepAction, StepFailure, succeeded, wholeNumber } from "./action.ts";

type Settings = Actions["download"];

/** The URL and the headers reach curl and wget on standard input or in a file, never as arguments. */
const FETCH = `
checksum() { { if has sha256sum; then sha256sum; else shasum -a 256; fi; } <"$1" | cut -d ' ' -f 1; }
fetch() {
  got=$job.download
  if [ -n "$source" ]; then
    [ -f "$source" ] || fail "there is no file $source"
    got=$source
  elif has curl; then
    printf %s "$curl" | curl -q -fsSLg --proto =http,https --proto-redir =http,https --connect-timeout 30 -K - -o "$got"
  elif wget --version >/dev/null 2>&1; then
    printf %s "$wget" >"$job.wgetrc"
    printf '%s\\n' "$url" | WGETRC=$job.wgetrc wget -nv --tries=1 -i - -O "$got" 2>"$job.wget" || { cat "$job.wget" >&2; exit 1; }
  elif has wget && [ -z "$private" ]; then
    wget -q -O "$got" "$url"
  else
    fail 'the host needs curl for this download'
  fi
  [ -n "$sha256" ] || return 0
  found=$(checksum "$got")
  [ "$found" = "$sha256" ] || fail "the download's sha256 is $found, not $sha256"
}
trap 'rm -rf "$job.download" "$job.wgetrc" "$job.unpacked" 2>/dev/null || :' EXIT`;

const SAVE = `
if [ -n "$sha256" ] && [ -f "$path" ] && [ "$(checksum "$path")" = "$sha256" ]; then :
elif [ -n "$dry" ]; then change download || :
else
  fetch
  if ! cmp -s "$got" "$path" && change download; then put_file "$got" "$path"; fi
fi`;

/** A stamp lists what an archive put in place, so that a second run need not fetch it to compare. */
const EXTRACT = `
stamps=$base/downloads/$(printf %s "$PWD $path" | cksum | tr ' ' -)
is_in_place() {
  [ -n "$sha256" ] && [ -s "$stamps/$stamp" ] || return 1
  while IFS= read -r entry; do
    exists "$path/$entry" || return 1
    [ ! -f "$path/$entry" ] || [ -L "$path/$entry" ] || [ ! "$path/$entry" -nt "$stamps/$stamp" ] || return 1
  done <"$stamps/$stamp"
}
unpack() {
  case $(od -An -tx1 -N4 "$got" | tr -d ' ') in
    504b*)
      if has unzip; then unzip -qo "$got" -d "$1"; else has bsdtar || fail 'the host needs unzip'; bsdtar -xof "$got" -C "$1"; fi ;;
    1f8b*) tar -xzof "$got" -C "$1" ;;
    fd377a58) tar -xJof "$got" -C "$1" ;;
    425a68*) tar -xjof "$got" -C "$1" ;;
    *) tar -xof "$got" -C "$1" || fail 'the download is not a tar or zip archive' ;;
  esac
}
install_below() {
  if [ "$2" = 0 ]; then
    (cd "$1"; find . ! -name .) >>"$job.entries"
    merge "$1" "$path"
    return
  fi
  for folder in "$1"/* "$1"/.[!.]*; do
    if [ -d "$folder" ] && [ ! -L "$folder" ]; then install_below "$folder" $(($2 - 1)); fi
  done
}
if is_in_place; then :
elif [ -n "$dry" ]; then change 'download and unpack' || :
else
  fetch; mkdir "$job.unpacked"; unpack "$job.unpacked"
  differs=
  trap '[ -z "$differs" ] || change "download and unpack"; rm -rf "$job.download" "$job.wgetrc" "$job.unpacked" 2>/dev/null || :' EXIT
  [ -d "$path" ] || differs=yes
  make_folder "$path"; install_below "$job.unpacked" "$strip"
  [ -s "$job.entries" ] || fail "the archive holds nothing below $strip folders"
  [ -z "$differs" ] || { rm -rf "$stamps"; undo rm -rf "$stamps"; }
  mkdir -p "$stamps"; cat "$job.entries" >"$stamps/$stamp"
fi`;

/** A file or an archive that the host fetches. Nothing is put in place before its checksum holds. */
export const downloadAction: StepAction<Settings> = {
  lockKey: ({ path }) => `file ${path}`,
  describe: ({ url, path, extract }) => `${extract ? "unpack" : "download"} ${url} to ${path}`,

  resolve(written, { scope }) {
    const settings = resolveFields(written, scope, ["url", "path"]);
    const sha256 = settings.sha256?.trim().toLowerCase().replace("sha256:", "");
    if (sha256 !== undefined && !/^[0-9a-f]{64}$/.test(sha256))
      throw new StepFailure("sha256 is not 64 hexadecimal digits");
    if (/^(?!https?:|file:)[a-z][a-z\d+.-]*:\/\//i.test(settings.url))
      throw new StepFailure("url is not http or https");
    if ([settings.url, ...headersOf(settings)].some((line) => /[\r\n]/.test(line))) {
      throw new StepFailure("url and headers cannot hold a line end");
    }
    return {
      ...settings,
      sha256,
      strip: wholeNumber("strip", settings.strip),
      path: settings.path.replace(/(?<=.)\/+$/, ""),
    };
  },

  async apply(settings, context) {
    const { url, path, sha256, strip = 0 } = settings;
    const headers = headersOf(settings);
    const isRemote = /^https?:\/\//i.test(url);
    const quoted = (text: string) => `"${text.replace(/["\\]/g, "\\$&")}"`;

    const values = assignments({
      url,
      sha256,
      strip: String(strip),
      stamp: shortHash(`${sha256} ${strip} ${context.place.owner}`),
      curl: [`url = ${quoted(url)}`, ...headers.map((header) => `header = ${quoted(header)}`), ""],
      wget: [...headers.map((header) => `header = ${header}`), ""],
      private: headers.length > 0 || /[@?]/.test(url) || context.isSecret(url),
    });
    const paths = `path=${pathWord(path)}; source=${isRemote ? "" : pathWord(url.replace(/^file:\/\//i, ""))}`;
    const script = [values, paths, FETCH, settings.extract ? EXTRACT : SAVE, 'set_attributes "$path"'];
    return succeeded(await context.script("download", script.join("\n")));
  },
};

function headersOf({ headers = {} }: Settings): string[] {
  return Object.entries(headers).flatMap(([name, value]) => (value === "" ? [] : [`${name}: ${value}`]));
}
