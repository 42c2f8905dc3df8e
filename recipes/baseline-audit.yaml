apiVersion: longshore.dev/v1alpha1
kind: Recipe
metadata:
  name: baseline-audit
  labels: { longshore.dev/category: hosts }
spec:
  description: Report each host's SSH settings, firewall, updates, disk encryption and time sync. It changes nothing.
  platforms: [linux]
  variables:
    strict: { type: boolean, default: "false", description: Whether a finding fails the host. }
    ignore: { type: list, options: [ssh, firewall, updates, encryption, time], description: Checks to leave out. }
    ssh_config: { type: path, default: /etc/ssh/sshd_config, description: The SSH server's main configuration file. }
  defaults: { runAs: root, timeout: 2m }
  steps:
    - name: ssh
      when: '!("ssh" in vars.ignore)'
      readOnly: true
      run: |
        settings=$(/usr/sbin/sshd -T -f "${ssh_config}" 2>/dev/null) || { echo "SSH's settings cannot be read"; exit; }
        # Before OpenSSH 10 the names are printed in lower case.
        check() {
          case $(echo "$settings" | awk -v name="$1" 'tolower($1) == tolower(name) { print tolower($2) }') in
            yes) echo "$2" ;;
            "") echo "SSH's $1 cannot be read" ;;
          esac
        }
        check PasswordAuthentication "SSH takes passwords"
        check PermitRootLogin "SSH lets root in by any means"
        check PermitEmptyPasswords "SSH takes empty passwords"

    - name: firewall
      needs: []
      when: '!("firewall" in vars.ignore)'
      readOnly: true
      run: |
        ufw status 2>/dev/null | grep -qx 'Status: active' ||
          firewall-cmd --state >/dev/null 2>&1 ||
          nft list ruleset 2>/dev/null | grep -q 'hook input .*policy drop' ||
          iptables -S INPUT 2>/dev/null | grep -Eq '^-P INPUT DROP|^-A INPUT -j (DROP|REJECT)' ||
          echo "no firewall refuses incoming traffic"

    - name: updates
      description: As far as the host's package lists know; they are not refreshed.
      needs: []
      when: '!("updates" in vars.ignore)'
      readOnly: true
      run: |
        if command -v apt-get >/dev/null; then list=$(apt-get -s upgrade) && pattern='^Inst '
        elif command -v dnf >/dev/null; then list=$(dnf -q -C check-update || [ $? = 100 ]) && pattern='^[[:alnum:]].*\.'
        else list=$(apk version -l '<') && pattern=' < '
        fi 2>/dev/null || { echo "the pending updates cannot be listed"; exit; }

        count=$(echo "$list" | grep -c "$pattern" || true)
        [ "$count" = 0 ] || echo "updates pending: $count"
        [ ! -e /var/run/reboot-required ] || echo "a reboot is pending"

    - name: encryption
      needs: []
      when: '!("encryption" in vars.ignore)'
      readOnly: true
      run: |
        data=/var/lib/docker
        [ -d $data ] || data=/
        device=$(findmnt -n -v -o SOURCE --target $data 2>/dev/null | head -n 1)
        lsblk -n -s -o TYPE "$device" 2>/dev/null | grep -q crypt || echo "$data is on no encrypted device"

    - name: time
      needs: []
      when: '!("time" in vars.ignore)'
      readOnly: true
      run: |
        [ "$(timedatectl show -p NTPSynchronized --value 2>/dev/null)" = yes ] ||
          chronyc tracking 2>/dev/null | grep -q 'Leap status *: Normal' ||
          echo "the clock is not synchronised"

    - name: findings
      readOnly: true
      report: true
      run: |
        findings=$(printf '%s\n' "${steps.ssh.output}" "${steps.firewall.output}" "${steps.updates.output}" \
          "${steps.encryption.output}" "${steps.time.output}" | awk 'NF { printf "%s%s", separator, $0; separator = "; " }')
        echo "$${findings:-no findings}"

    - name: strict
      when: vars.strict && steps.findings.output != "no findings"
      run: echo "${steps.findings.output}" >&2; exit 1
      readOnly: true
