#!/usr/bin/env bash
# Installs what the lab needs and this machine lacks. Each argument names a group:
#   busybox   what the smallest image is made of             (a Debian package)
#   engine    Docker and Podman hosts, sshd and a registry   (Debian packages, and a root of Debian's testing suite)
#   services  what the lab's images and tests are made of    (Debian packages; a current Caddy from conda-forge)
#   cluster   the Kubernetes control plane, kubectl and Helm (conda-forge)
#   clients   Docker Compose, kstatus, sops, age and oras    (built from test/lab/go; conda-forge)
#   flux      Flux's kustomize-controller                    (built from test/lab/go, in minutes)
set -euo pipefail
modules=$(cd "$(dirname "$0")/../test/lab/go" && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/longshore-lab
bin=$cache/bin

fail() {
  echo "install-tools: $*" >&2
  exit 1
}

# Takes PACKAGE:FILE pairs, where FILE is a program or a path that shows the package, or its equal, to be there.
install_packages() {
  local pair missing=()
  for pair in "$@"; do
    command -v "${pair#*:}" >/dev/null || [[ -e ${pair#*:} ]] || missing+=("${pair%%:*}")
  done
  ((${#missing[@]} > 0)) || return 0
  command -v apt-get >/dev/null || fail "install your system's equal of these Debian packages: ${missing[*]}"
  ((EUID == 0)) || fail "run as root, or install these packages: ${missing[*]}"

  echo "Installing ${missing[*]}" >&2
  # The lab starts its own servers, so a package must start none.
  if [[ ! -e /usr/sbin/policy-rc.d ]]; then
    printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
    chmod +x /usr/sbin/policy-rc.d
    trap 'rm -f /usr/sbin/policy-rc.d' EXIT
  fi
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Runs COMMAND to make NAME in the cache, unless it was last made from the same PIN.
make_once() {
  local name=$1 pin=$2 stamp=$cache/pins/$1
  shift 2
  mkdir -p "$cache/pins" "$bin"
  {
    flock 9
    [[ -f $stamp && $(<"$stamp") == "$pin" ]] && return
    rm -f "$stamp"
    echo "Installing $name" >&2
    "$@" 9>&-
    echo "$pin" >"$stamp"
  } 9>"$stamp.lock"
}

go_build() {
  local name=$1 package=$2 compiler_flags=${3:-}
  command -v go >/dev/null || fail "building $name needs Go 1.26; see https://go.dev/doc/install"
  rm -f "$bin/$name"
  # The compiler spends much of its time collecting garbage unless it is given room.
  GOGC=${GOGC:-400} CGO_ENABLED=0 go -C "$modules/$name" build -trimpath -ldflags "-s -w" \
    -gcflags="all=$compiler_flags -dwarf=false" -o "$bin/$name" "$package"
}

# Builds the program NAME from the module of that name. One on the PATH never stands in, as its version may differ.
go_program() {
  make_once "$1" "$(cat "$modules/$1"/* | cksum)" go_build "$@"
}

conda_create() {
  local name=$1 program
  shift
  command -v micromamba >/dev/null || fail "$name comes from conda-forge, by micromamba. Put it on the PATH, as
https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html shows, and run this again."
  rm -rf "$cache/conda/$name"
  micromamba create --yes --quiet --prefix "$cache/conda/$name" --override-channels --channel conda-forge "$@" >&2
  for program in "$cache/conda/$name"/bin/*; do ln -sfn "$program" "$bin/"; done
}

# Installs conda-forge's PACKAGES as the environment NAME, and links their programs into the cache.
conda_programs() {
  make_once "$1" "$*" conda_create "$@"
}

bootstrap_root() {
  local mirror
  mirror=$(awk '/^URIs/ { print $2; exit }' /etc/apt/sources.list.d/debian.sources 2>/dev/null || true)
  rm -rf --one-file-system "$cache/root"
  # The bootstrap does not read this machine's apt settings, so it is given the one that a snapshot mirror needs.
  mmdebstrap --quiet --mode=root --variant=apt --aptopt="$(apt-config dump Acquire::Check-Valid-Until)" \
    --keyring=/usr/share/keyrings/debian-archive-keyring.gpg --include="$*" \
    forky "$cache/root" "deb ${mirror:-http://deb.debian.org/debian} forky main" >&2
}

busybox() {
  install_packages busybox-static:/usr/share/doc/busybox-static
}

engine() {
  install_packages docker.io:dockerd docker-registry:docker-registry openssh-server:/usr/sbin/sshd \
    openssh-client:ssh-keygen iproute2:ip iptables:iptables busybox-static:/usr/share/doc/busybox-static \
    procps:pgrep openssl:openssl mmdebstrap:mmdebstrap \
    debian-archive-keyring:/usr/share/keyrings/debian-archive-keyring.gpg

  # The hosts with current engines run on this root. Docker 20.10 runs on this machine's own.
  local packages=(docker.io docker-cli rootlesskit slirp4netns uidmap podman crun netavark aardvark-dns catatonit
    openssh-server openssh-client mount iproute2 iptables nftables sudo procps ca-certificates hostname curl git
    passwd adduser busybox xz-utils bzip2 unzip zip)
  make_once root "${packages[*]}" bootstrap_root "${packages[@]}"
}

services() {
  install_packages postgresql:/usr/lib/postgresql mariadb-server:mariadbd caddy:caddy lua5.1:lua5.1 sudo:sudo \
    restic:restic tmux:tmux bsdutils:script apache2-utils:htpasswd xz-utils:xz bzip2:bzip2 unzip:unzip zip:zip curl:curl git:git rsync:rsync \
    prometheus:promtool cmake:cmake gcc:gcc libc6-dev:/usr/include/stdio.h pkgconf:pkg-config
  # Debian's Caddy is too old to keep WebSockets open through a reload.
  conda_programs caddy caddy=2.11
}

cluster() {
  conda_programs kubernetes kubernetes-server=1.34 kubernetes-client=1.34 kubernetes-helm=4 etcd flux
}

clients() {
  go_program docker-compose github.com/docker/compose/v5/cmd
  go_program kstatus .
  conda_programs sops go-sops age
  conda_programs oras oras
}

flux() {
  # It is large and has little to do here, so it is not worth optimising.
  go_program kustomize-controller github.com/fluxcd/kustomize-controller "-N -l"
}

for group in "$@"; do
  case $group in
    busybox | engine | services | cluster | clients | flux) "$group" ;;
    *) fail "there is no group $group" ;;
  esac
done
