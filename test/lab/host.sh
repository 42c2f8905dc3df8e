#!/usr/bin/env bash
# One throwaway host, with its own network, mounts, processes and hostname, and an overlay on the root that FOLDER/root names.
#   host.sh start|remove FOLDER NUMBER ADDRESS
# FOLDER/run is the host's /run/lab. It holds the engine's name, sshd_config, daemon.json and the engine's socket.
set -euo pipefail
home=$2 number=$3 address=$4
name=longshore-$number
share=${home%/hosts/*}/share

mount_root() {
  local root=$home/scratch/root
  mount -t tmpfs tmpfs "$home/scratch"
  mkdir "$home"/scratch/{upper,work,root}
  mount -t overlay overlay -o "lowerdir=$(<"$home/root"),upperdir=$home/scratch/upper,workdir=$home/scratch/work" "$root"
  mount -t proc proc "$root/proc"
  mount --rbind /sys "$root/sys"
  mount --rbind /dev "$root/dev"

  # A host starts clean: it sees neither the lab's state nor what this machine's users left behind.
  mount -t tmpfs -o mode=755 tmpfs "$root/run"
  mount -t tmpfs -o mode=700 tmpfs "$root/root"
  mount -t tmpfs tmpfs "$root/tmp"
  mount -t tmpfs tmpfs "$root/var/tmp"
  rm -rf "$root/var/lib/longshore"

  mkdir -p "$root"/{var/lib/docker,run/lab,run/lock,run/sshd,run/old} "$root$share"
  mount --bind "$home/run" "$root/run/lab"
  mount --bind "$share" "$root$share"
  if [[ -f $home/disk-size ]]; then
    mount -t tmpfs -o "size=$(<"$home/disk-size")" tmpfs "$root/var/lib/docker"
  else
    mount --bind "$home/docker" "$root/var/lib/docker"
  fi

  cd "$root"
  pivot_root . run/old
  hash -r
  umount -l /run/old
  mount --make-rshared /
}

# The user "deploy" runs the engine, and root has none.
prepare_rootless() {
  useradd --create-home --uid 1000 --shell /bin/bash deploy
  install -d -o deploy -g deploy -m 700 /run/user/1000
  chown deploy: /run/lab /var/lib/docker
  install -d -o deploy -g deploy /home/deploy/.local{,/share,/share/docker}
  mount --bind /var/lib/docker /home/deploy/.local/share/docker
  # slirp4netns needs this device, which only root may open on some machines.
  mount -t tmpfs -o mode=755 tmpfs /dev/net
  mknod -m 666 /dev/net/tun c 10 200
}

prepare_podman() {
  rm /usr/sbin/dockerd
  mkdir /run/podman
  mount --bind /run/lab /run/podman
  ln -s podman.sock /run/lab/docker.sock
  printf '[[registry]]\nlocation = "%s"\ninsecure = true\n' "${address%.*}.1" >/etc/containers/registries.conf
  cat >/etc/containers/storage.conf <<EOF
[storage]
driver = "overlay"
graphroot = "/var/lib/docker"
runroot = "/run/containers/storage"
EOF
  # There is no systemd, and the limits that Podman asks for by default may be above this machine's.
  cat >/etc/containers/containers.conf <<EOF
[containers]
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
EOF
}

run_engine() {
  case $1 in
    podman) sh -c 'echo $$ >/run/lab/engine.pid; exec podman system service --time 0 unix:///run/podman/podman.sock' ;;
    rootless)
      setpriv --reuid deploy --regid deploy --init-groups env HOME=/home/deploy XDG_RUNTIME_DIR=/run/user/1000 \
        /usr/share/docker.io/contrib/dockerd-rootless.sh --config-file /run/lab/daemon.json
      ;;
    *) dockerd --config-file /run/lab/daemon.json ;;
  esac
}

# Process 1 of the host. It starts the engine again whenever that ends, as a service manager would.
boot() {
  local pid engine
  read -r pid _ </proc/self/stat
  echo "$pid" >"$home/init.pid"

  mount_root
  hostname "h$number"
  printf '127.0.0.1 localhost h%s\n' "$number" >/etc/hosts
  : >/etc/resolv.conf
  engine=$(</run/lab/engine)
  case $engine in rootless | podman) "prepare_$engine" ;; esac
  /usr/sbin/sshd -f /run/lab/sshd_config -E /run/lab/sshd.log

  while :; do
    [[ -e /run/lab/docker.off ]] || run_engine "$engine" || true
    sleep 0.3
  done
}

start() {
  # A fixed hardware address keeps neighbours' caches true when a number is used again.
  ip netns add "$name"
  ip link add "$name" type veth peer name eth0 address "$(printf '02:00:c6:12:01:%02x' "$number")" netns "$name"
  ip link set "$name" master longshore-br up
  ip -n "$name" addr add "$address/24" dev eth0
  ip -n "$name" link set eth0 up
  ip -n "$name" link set lo up
  ip neigh flush to "$address"

  setsid nsenter "--net=/run/netns/$name" unshare --mount --uts --pid --fork --kill-child \
    env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin bash -c "$(<"$0")" host.sh boot "$home" "$number" "$address" \
    </dev/null >"$home/log" 2>&1 &
  echo $! >"$home/pid"
}

# A process id may have been reused since, so it counts only while its command line names this host.
is_ours() {
  [[ -f $1 ]] && grep -qzxF "$home" "/proc/$(<"$1")/cmdline" 2>/dev/null
}

remove() {
  if is_ours "$home/init.pid"; then kill -KILL "$(<"$home/init.pid")"; fi
  for _ in $(seq 200); do
    is_ours "$home/pid" || break
    sleep 0.05
  done
  if is_ours "$home/pid"; then kill -KILL "$(<"$home/pid")"; fi

  ip link del "$name" 2>/dev/null || true
  ip netns del "$name" 2>/dev/null || true
  find /sys/fs/cgroup/{,*/}"$name" -depth -type d -exec rmdir {} + 2>/dev/null || true
  rm -rf --one-file-system "$home"
}

case $1 in
  start | boot | remove) "$1" ;;
  *) exit 2 ;;
esac
