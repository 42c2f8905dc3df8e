import type { Actions } from "../../api/step-actions.ts";
import { isAccountName } from "../host/step-host.ts";
import { assignments } from "../host/text.ts";
import { resolveFields, type StepAction, StepFailure, succeeded, wholeNumber } from "./action.ts";

type Settings = Actions["user"];

/** The shadow suite where there is one, else BusyBox. Undoing needs the same functions. */
const ACCOUNTS = `
PATH=$PATH:/usr/sbin:/sbin
field() { { getent passwd "$1" 2>/dev/null || awk -F : -v name="$1" '$1 == name' /etc/passwd; } | cut -d : -f "$2"; }
has_group() { getent group "$1" >/dev/null 2>&1 || cut -d : -f 1 /etc/group | grep -qxF -e "$1"; }
is_member() { case " $(id -Gn "$1" 2>/dev/null) " in *" $2 "*) ;; *) return 1 ;; esac; }
join_group() { if has usermod; then usermod -aG "$2" "$1"; else addgroup "$1" "$2"; fi; }
leave_group() { if has gpasswd; then gpasswd -d "$1" "$2" >/dev/null; else delgroup "$1" "$2"; fi; }
drop_group() { ! has_group "$1" || if has groupdel; then groupdel "$1"; else delgroup "$1"; fi; }
drop_user() { if has userdel; then userdel "$1"; else deluser "$1"; fi; }`;

const SHARED = `
eval "$accounts"
set -f; IFS=$nl; owner= mode=
step() { change "$1" && need_root; }
later() { undo eval "$accounts$nl$(for each do quote "$each"; done)"; }
sudoers=/etc/sudoers.d/longshore-$(printf %s "$name" | sed 's/_/__/g; s/\\./_-/g')
revoke_sudo() { if [ -e "$sudoers" ] && step 'take sudo away'; then preserve "$sudoers"; rm "$sudoers"; fi; }`;

const PRESENT = `
modify() {
  [ -n "$3" ] && [ "$(field "$name" "$2")" != "$3" ] || return 0
  if step "change the $4"; then
    was=$(field "$name" "$2"); usermod "$1" "$3" $5 "$name"; later usermod "$1" "$was" $5 "$name"
  fi
}
if [ -n "$(field "$name" 1)" ]; then
  modify -u 3 "$uid" 'user id'; modify -d 6 "$home" 'home folder' -m; modify -s 7 "$shell" shell
elif step 'create the account'; then
  if has useradd; then folder=\${home:-$(useradd -D | sed -n 's/^HOME=//p')/$name}; else folder=\${home:-/home/$name}; fi
  make_parent "$folder"; exists "$folder" || preserve "$folder"
  if has_group "$name"; then group=$name; else group=; later drop_group "$name"; fi
  # A password of * allows keys alone. The usual ! makes some sshds refuse keys too.
  if has useradd; then
    useradd -m -p '*' -d "$folder" \${system:+-r} \${uid:+"-u$uid"} \${shell:+"-s$shell"} \${group:+"-g$group"} "$name"
  else
    adduser -D -h "$folder" \${system:+-S} \${uid:+"-u$uid"} \${shell:+"-s$shell"} \${group:+"-G$group"} "$name"
    printf '%s:*\\n' "$name" | chpasswd -e
  fi
  later drop_user "$name"
fi

for group in $groups; do
  if ! is_member "$name" "$group" && step "join $group"; then
    has_group "$group" || { if has groupadd; then groupadd "$group"; else addgroup "$group"; fi; later drop_group "$group"; }
    join_group "$name" "$group"; later leave_group "$name" "$group"
  fi
done
for group in $remove_groups; do
  if is_member "$name" "$group" && step "leave $group"; then leave_group "$name" "$group"; later join_group "$name" "$group"; fi
done

folder=$(field "$name" 6)/.ssh; file=$folder/authorized_keys
for key in $keys; do
  # The account owns this folder, and a link in it could point root at any file.
  if [ -L "$folder" ] || [ -L "$file" ]; then fail "$file is, or lies behind, a symbolic link"; fi
  blob=$(printf '%s\\n' "$key" | tr ' ' '\\n' | grep '^AAAA' | head -n 1)
  if ! grep -v '^ *#' "$file" 2>/dev/null | grep -qF -e "$blob" && change 'add a key'; then
    ids=$(field "$name" 3,4)
    [ -d "$folder" ] || { make_folder "$folder"; chmod 700 "$folder"; chown "$ids" "$folder"; }
    preserve "$file"
    [ -e "$file" ] || { (umask 77; : >"$file"); chown "$ids" "$file"; }
    [ -z "$(tail -c 1 "$file")" ] || echo >>"$file"
    printf '%s\\n' "$key" >>"$file"
  fi
done

if [ "$sudo" = false ]; then revoke_sudo; fi
if [ "$sudo" = true ]; then
  printf '"%s" ALL=(ALL) NOPASSWD: ALL\\n' "$name" >"$job.sudoers"
  if ! cmp -s "$job.sudoers" "$sudoers" && step 'grant sudo'; then
    has visudo || fail 'sudo is not installed'
    visudo -cqf "$job.sudoers"; mode=440; put_file "$job.sudoers" "$sudoers"
  fi
fi`;

const ABSENT = `
revoke_sudo
[ -n "$(field "$name" 1)" ] || exit 0
[ "$(field "$name" 3)" != 0 ] || fail 'root is never removed'
step 'remove the account' || exit 0
folder=$(field "$name" 6) uid=$(field "$name" 3) gid=$(field "$name" 4) group=$(id -gn "$name")
set -- useradd -M -o -u "$uid" -g "$gid" -G "$(id -Gn "$name" | tr ' ' '\\n' | sed 1d | paste -sd , -)" -c "$(field "$name" 5)" -d "$folder" -s "$(field "$name" 7)" "$name"
hash=$(awk -F : -v name="$name" '$1 == name { print $1 ":" $2 }' /etc/shadow)
drop_user "$name"
undo eval "$accounts\${nl}printf '%s\\\\n' $(quote "$hash") | chpasswd -e"
later "$@"
has_group "$group" || later groupadd -o -g "$gid" "$group"
# A system account's home may be a folder that it does not own, such as / or /var.
if [ -n "$remove_home" ] && [ -d "$folder" ] && [ "$(ids_of "$folder" | cut -d : -f 1)" = "$uid" ]; then
  preserve "$folder"; rm -rf "$folder"
fi`;

const PUBLIC_KEY = /(^|\s)(ssh|ecdsa|sk)-[\w@.-]+ AAAA[\w+/=]+(\s|$)/;

/** An account on the host. */
export const userAction: StepAction<Settings> = {
  lockKey: () => "accounts",
  describe: ({ name, state }) => `${state === "Absent" ? "remove" : "keep"} the account ${name}`,

  resolve(written, { scope }) {
    const settings = resolveFields(written, scope, ["name"]);
    const { name, groups = [], removeGroups = [], home, shell } = settings;

    const badName = [name, ...groups, ...removeGroups].find((each) => !isAccountName(each));
    if (badName) throw new StepFailure(`${JSON.stringify(badName)} is not the name of a user or a group`);
    if ([home, shell].some((path) => path !== undefined && !/^\/[^:\n]*$/.test(path))) {
      throw new StepFailure("home and shell are absolute paths without a colon");
    }

    const lines = settings.authorizedKeys?.flatMap((keys) => keys.split("\n").map((line) => line.trim()));
    const authorizedKeys = lines?.filter((line) => line !== "" && !line.startsWith("#"));
    if (authorizedKeys?.some((key) => !PUBLIC_KEY.test(key))) {
      throw new StepFailure("authorizedKeys holds something other than a public key like ssh-ed25519 AAAA…");
    }
    return { ...settings, authorizedKeys, uid: wholeNumber("uid", settings.uid) };
  },

  async apply({ name, state, shell, home, uid, system, groups, sudo, ...rest }, context) {
    const values = assignments({
      name,
      shell,
      home,
      system,
      groups,
      uid: uid?.toString(),
      sudo: sudo?.toString(),
      keys: rest.authorizedKeys,
      remove_groups: rest.removeGroups,
      remove_home: rest.removeHome,
      accounts: ACCOUNTS,
    });
    return succeeded(await context.script("user", [values, SHARED, state === "Absent" ? ABSENT : PRESENT].join("\n")));
  },
};
