import type { Actions } from "../../api/step-actions.ts";

/** The name of a package manager. */
export type PackageManagerName = NonNullable<Actions["package"]["manager"]>;

/**
 * Each manager as shell functions. `list` prints a line "name version" for each installed package; `pinned` writes a
 * name with a version; `add`, `upgrade` and `remove` take packages; `erase` takes back an install.
 */
export const MANAGERS: Record<PackageManagerName, string> = {
  apt: `
export DEBIAN_FRONTEND=noninteractive; system=yes program=apt-get
apt() { apt-get -qy -o DPkg::Lock::Timeout=300 -o Dpkg::Options::=--force-confold -o APT::Cmd::Pattern-Only=true "$@"; }
list() { dpkg-query -W -f '\${db:Status-Status} \${Package} \${Version}\\n' | sed -n 's/^installed //p'; }
pinned() { printf '%s=%s\\n' "$1" "$2"; }
add() { apt update || :; apt install --allow-downgrades "$@"; }
upgrade() { add "$@"; }
remove() { apt remove "$@"; }
known() { dpkg-query -W -f '\${db:Status-Status} \${Package}\\n' | sed -n 's/^config-files //p'; }
erase() { apt purge "$@"; }`,

  dnf: `
system=yes program=dnf; has dnf || ! has yum || program=yum
list() { rpm -qa --qf '%{NAME} %{VERSION}-%{RELEASE}\\n'; }
pinned() { printf '%s-%s\\n' "$1" "$2"; }
add() { "$program" -y install "$@"; }
upgrade() { add "$@"; "$program" -y upgrade "$@"; }
remove() { "$program" -y remove "$@"; }`,

  apk: `
system=yes program=apk
list() { apk info -v 2>/dev/null | sed 's/-\\([^-]*-r[0-9]*\\)$/ \\1/'; }
pinned() { printf '%s=%s\\n' "$1" "$2"; }
add() { apk add --update-cache "$@"; }
upgrade() { add --upgrade "$@"; }
remove() { apk del "$@"; }`,

  brew: `
program=brew
list() { brew list --versions | awk '{ print $1, $NF }'; }
pinned() { printf '%s@%s\\n' "$1" "$2"; }
add() { HOMEBREW_NO_INSTALL_UPGRADE=1 brew install "$@"; }
upgrade() { brew install "$@"; }
remove() { brew uninstall "$@"; }`,

  pip: `
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_NO_INPUT=1; program=pip3; has pip3 || program=pip
listed_as() { printf '%s\\n' "$1" | tr 'A-Z_.' 'a-z--'; }
list() { "$program" list --format=freeze | awk -F == '{ name = tolower($1); gsub(/[_.]/, "-", name); print name, $2 }'; }
pinned() { printf '%s==%s\\n' "$1" "$2"; }
add() { "$program" install "$@"; }
upgrade() { add --upgrade "$@"; }
remove() { "$program" uninstall -y "$@"; }`,

  npm: `
program=npm
list() { npm ls --global --depth=0 --parseable --long 2>/dev/null | sed -n 's/^[^:]*node_modules[^:]*:\\(@*[^@:]*\\)@\\([^:]*\\).*/\\1 \\2/p'; }
pinned() { printf '%s@%s\\n' "$1" "$2"; }
add() { npm install --global "$@"; }
upgrade() { add "$@"; }
remove() { npm uninstall --global "$@"; }`,

  cargo: `
program=cargo; PATH=$PATH:$HOME/.cargo/bin
list() { cargo install --list | sed -n 's/^\\([^ ]*\\) v\\([^ :]*\\).*/\\1 \\2/p'; }
pinned() { printf '%s@%s\\n' "$1" "$2"; }
add() { cargo install "$@"; }
upgrade() { add "$@"; }
remove() { cargo uninstall "$@"; }`,
};

/** What a manager has unless it says otherwise. */
export const USUAL = `
system=
listed_as() { printf '%s\\n' "$1"; }
known() { :; }
erase() { remove "$@"; }`;

/** Sets `$manager` to the system's own. */
export const DETECT = `
if has apt-get; then manager=apt; elif has dnf || has yum; then manager=dnf; elif has apk; then manager=apk
elif has brew; then manager=brew; else fail 'the host has none of apt, dnf, apk and brew; set manager'; fi`;
