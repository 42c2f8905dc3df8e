apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: harden-ssh
  labels: { longshore.dev/category: hosts }
spec:
  description: Allow SSH logins only by key. It refuses if the account that Longshore uses would be locked out.
  platforms: [linux]
  variables:
    root_login:
      type: select
      options: [prohibit-password, "no"]
      default: prohibit-password
      description: Whether root may log in by key, or not at all.
    max_auth_tries: { type: integer, min: 2, default: "4", description: The keys that a client may offer. }
    config: { type: path, default: /etc/ssh/sshd_config, description: The server's main configuration file. }
  defaults: { runAs: root }
  steps:
    - name: lockout
      readOnly: true
      run: |
        if [ "${host.user}" = root ] && [ "${root_login}" = no ]; then
          echo "Longshore logs in as root, which root_login=no would lock out" >&2
          exit 1
        fi

        settings=$(/usr/sbin/sshd -T -f "${config}" -C "user=${host.user},host=localhost,addr=127.0.0.1")
        # Before OpenSSH 10 the names are printed in lower case.
        setting() { echo "$settings" | awk -v name="$1" 'tolower($1) == name { $1 = ""; print substr($0, 2) }'; }
        { setting authorizedkeyscommand; setting trustedusercakeys; } | grep -qvx none && exit
        files=$(setting authorizedkeysfile)
        [ -n "$files" ] || { echo "sshd's AuthorizedKeysFile cannot be read" >&2; exit 1; }

        home=$(getent passwd "${host.user}" | cut -d: -f6)
        [ -n "$home" ] || { echo "the home folder of ${host.user} cannot be read" >&2; exit 1; }
        cd "$home"
        for file in $(echo "$files" | sed "s|%h|$home|g; s|%u|${host.user}|g"); do
          if ssh-keygen -l -f "$file" >/dev/null 2>&1; then exit; fi
        done
        echo "${host.user} has no authorized key, and would be locked out; add one, and put it in the Host's Secret" >&2
        exit 1

    - name: settings
      mode: "0644"
      file:
        path: /etc/ssh/sshd_config.d/00-longshore.conf
        content: |
          PubkeyAuthentication yes
          PasswordAuthentication no
          KbdInteractiveAuthentication no
          PermitEmptyPasswords no
          PermitRootLogin ${root_login}
          MaxAuthTries ${max_auth_tries}
          X11Forwarding no

    - name: include
      description: The first value that sshd reads is the one that counts.
      run: sed -i '1i Include /etc/ssh/sshd_config.d/00-longshore.conf' "${config}"
      skipIf: |
        grep -Ev '^\s*(#|$)' "${config}" | head -n 1 | grep -Eqx 'Include /etc/ssh/sshd_config.d/(\*|00-longshore)\.conf'
      undo: { run: 'sed -i "\|^Include /etc/ssh/sshd_config.d/00-longshore.conf$|d" "${config}"' }

    - name: reload
      description: Open connections stay.
      cache: { watch: [/etc/ssh/sshd_config.d/00-longshore.conf, "${config}"] }
      run: |
        pidfile=$(/usr/sbin/sshd -T -f "${config}" | sed -n 's/^[Pp]id[Ff]ile //p')
        /usr/sbin/sshd -t -f "${config}"
        if [ -d /run/systemd/system ]; then
          systemctl try-reload-or-restart ssh 2>/dev/null || systemctl try-reload-or-restart sshd
        else
          [ -s "$pidfile" ] || { echo "sshd's PidFile cannot be read, so it cannot be reloaded" >&2; exit 1; }
          kill -HUP "$(cat "$pidfile")"
        fi
  validate:
    - name: effective
      run: /usr/sbin/sshd -T -f "${config}" | grep -qix 'passwordauthentication no'
