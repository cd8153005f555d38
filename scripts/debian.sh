# shellcheck shell=bash disable=SC2154
# Gets what Scoria needs from Debian's archive. Sourced by ./dev.
#
# Packages that the system's release has are installed. Newer ones are downloaded into a cache that
# checkouts share and unpacked beside the build, which leaves the system as it is.

cache=${SCORIA_DEV_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/scoria-dev}
release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)

say() { echo "dev: $*" >&2; }
die() { say "$@"; exit 1; }

as_root() {
  if ((EUID == 0)); then
    "$@"
  else
    command -v sudo >/dev/null || die "installing packages needs root or sudo: $*"
    sudo "$@"
  fi
}

require_debian() {
  [[ $release == bookworm || $release == trixie ]] && return
  say "this script sets up only Debian 12 and 13. On Ubuntu 24.04 or later, install"
  say "  ${build_packages[*]}"
  say "and Vulkan-Headers and SPIRV-Headers 1.4.363 or later, as in the Vulkan SDK. Then run"
  say "  CXX=clang++-19 cmake -B build -G Ninja -DSCORIA_BUILD_TESTS=OFF && cmake --build build"
  die "docs/building.md has the rest."
}

# install_packages PACKAGE...: installs those that are missing.
install_packages() {
  local package missing=()
  require_debian
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  say "installing ${missing[*]}"
  as_root apt-get -qq update
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq -o DPkg::Lock::Timeout=600 install --no-install-recommends "${missing[@]}" >/dev/null
}

# suite_apt SUITE ARGUMENT...: apt-get on one suite of the system's mirror, with nothing installed.
suite_apt() {
  local home=$cache/$1/apt
  apt-get -qq -o Dir::Etc::sourcelist="$home/sources.list" -o Dir::Etc::sourceparts=- \
    -o Dir::State::lists="$home/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$home" \
    -o APT::Sandbox::User="$(id -un)" "${@:2}"
}

add_suite() {
  local suite=$1 mirror
  # shellcheck disable=SC2016  # apt expands these
  mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
    awk -v release="$release" '$1 == release && !seen++ { print $2 }')
  [[ $mirror ]] || die "apt has no source for Debian $release"
  mkdir -p "$cache/$suite"/apt/{lists,archives}/partial
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" \
    >"$cache/$suite/apt/sources.list"
}

# download_package SUITE PACKAGE: puts it in the cache, one checkout at a time.
download_package() (
  mkdir -p "$cache/$1"
  cd "$cache/$1" || exit
  exec 9>lock
  flock 9
  compgen -G "${2}_*.deb" >/dev/null && return
  say "downloading $2 from Debian $1, to unpack beside the build"
  [[ $(find . -maxdepth 1 -name updated -mmin -60) ]] ||
    { add_suite "$1" && suite_apt "$1" update && touch updated; }
  suite_apt "$1" download "$2"
)

# unpack_packages FOLDER SUITE PACKAGE...: unpacks the packages, without their dependencies.
unpack_packages() {
  local folder=$1 suite=$2 package
  mkdir -p "$folder"
  for package in "${@:3}"; do
    [[ -e $folder/.$package.$suite ]] && continue
    download_package "$suite" "$package"
    # With today's dates, so that what was built from another version is rebuilt.
    dpkg-deb --fsys-tarfile "$cache/$suite/${package}"_*.deb | tar -xm -C "$folder"
    touch "$folder/.$package.$suite"
  done
}

# write_launcher FOLDER PROGRAM: writes FOLDER/PROGRAM, which starts an unpacked program with the
# libraries that were unpacked beside it.
write_launcher() {
  [[ -e $1/$2 ]] && return
  cat >"$1/$2" <<END
#!/bin/sh
folder=\$(dirname "\$0")
libraries=\$folder/usr/lib/$(uname -m)-linux-gnu
exec "\$libraries"/ld-linux*.so.? --library-path "\$libraries" "\$folder/usr/bin/$2" "\$@"
END
  chmod +x "$1/$2"
}
