# shellcheck shell=bash disable=SC2154
# ./dev archive: a .tar.xz that runs wherever it is unpacked, on any Linux with glibc 2.34.

oldest_glibc=2.34

# The Debian packages whose code is inside the archive's files.
bundled_packages=(libllvm19 libstdc++6 zlib1g libzstd1 libxxhash0)

# copy_licences SYSROOT FOLDER
copy_licences() {
  local package name
  mkdir -p "$2"
  for package in "${bundled_packages[@]}"; do
    cp "$1/usr/share/doc/$package/copyright" "$2/$package.txt"
  done
  for package in libvulkan-dev spirv-headers; do
    cp "$build/deps/usr/share/doc/$package/copyright" "$2/$package.txt"
  done
  # Debian's notices refer to these by their path.
  for name in Apache-2.0 GPL-2 GPL-3; do cp "/usr/share/common-licenses/$name" "$2/$name.txt"; done
}

# check_portable FILE: it needs no library but glibc's, and prints the glibc version that it needs.
check_portable() {
  local others
  others=$(llvm-readelf-19 --dynamic "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p' |
    grep -vE '^(libc\.so|libm\.so|ld-linux)' || true)
  [[ ! $others ]] || die "$1 needs $others"
  llvm-readelf-19 --version-info "$1" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -1
}

# pack_archive SYSROOT ARCHITECTURE FOLDER: packs the portable build in $build, and puts it in FOLDER.
pack_archive() {
  local name file glibc tree
  name=scoria-$("$build/scoria-run" --version | cut -d' ' -f2)-linux-$2
  tree=$build/archive/$name
  rm -rf "$tree"
  cmake --install "$build" --prefix "$tree" >/dev/null
  copy_licences "$1" "$tree/share/doc/scoria/licences"
  for file in "$tree"/lib/libvulkan_scoria.so "$tree"/bin/scoria-compile; do
    llvm-strip-19 "$file"
    glibc=$(check_portable "$file")
    [[ $(printf '%s\n' "$glibc" "$oldest_glibc" | sort -V | tail -1) == "$oldest_glibc" ]] && continue
    [[ $release != bookworm ]] || die "$file needs glibc $glibc"
    say "${file##*/} needs glibc $glibc; an archive that is built on Debian 12 needs $oldest_glibc"
  done
  mkdir -p "$3"
  tar -C "$build/archive" --owner=0 --group=0 --sort=name -I 'xz -T0' -cf "$3/$name.tar.xz" "$name"
  say "wrote $3/$name.tar.xz"
}

portable_options=(-DSCORIA_PORTABLE=ON -DCMAKE_INSTALL_LIBDIR=lib)

dev_archive() {
  local target=$build
  install_packages xz-utils
  if [[ ${1:-} == --aarch64 ]]; then
    local build=$build-aarch64
    build_for_arm64 "${@:2}"
    pack_archive "$build/sysroot" aarch64 "$target"
    return
  fi
  local build=$build-portable
  dev_configure "${portable_options[@]}" "$@"
  dev_build vulkan_scoria scoria-compile
  pack_archive "" "$(uname -m)" "$target"
}
