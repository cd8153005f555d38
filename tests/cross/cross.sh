# shellcheck shell=bash disable=SC2154
# Builds for aarch64 on an x86-64 machine, in a folder of its own. ./dev archive --aarch64 packs that
# build, and ./dev cross tests it under qemu-user.

# unpack_arm64 FOLDER SUITE APT_ARGUMENT...: unpacks the arm64 packages that apt-get then downloads.
unpack_arm64() (
  local deb link options=(-o APT::Architecture=arm64 -o APT::Architectures=arm64)
  [[ -e $1/.arm64.$2 ]] && return
  say "downloading arm64 packages of Debian $2, to unpack in $1"
  # A cache of its own keeps these package lists apart from the host's.
  cache=$1/downloads
  add_suite "$2"
  cd "$cache/$2/apt/archives" || exit
  suite_apt "$2" "${options[@]}" update
  suite_apt "$2" "${options[@]}" "${@:3}" >/dev/null
  for deb in *.deb; do dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$1"; done
  rm -r "$cache"
  find "$1" -lname '/*' | while read -r link; do ln -sfn "$1$(readlink "$link")" "$link"; done
  touch "$1/.arm64.$2"
)

# Leaves the portable driver in $build, and what it was built against in $build/sysroot.
# shellcheck disable=SC2120
build_for_arm64() {
  local sysroot=$build/sysroot
  fetch_dependencies
  mkdir -p "$sysroot/usr/lib"
  ln -sfn usr/lib "$sysroot/lib"
  # clang names headers by way of lib/.., and Ninja takes that for the top of the root.
  ln -sfn usr/include "$sysroot/include"
  unpack_arm64 "$sysroot" "$release" install --download-only --no-install-recommends \
    "libstdc++-$([[ $release == bookworm ]] && echo 12 || echo 14)-dev" libembree-dev libpng-dev \
    libtbb-dev libvulkan1 libwayland-dev libx11-xcb-dev libxcb-shm0-dev libxxhash-dev libzstd-dev \
    llvm-19-dev zlib1g-dev
  sed -i "s|;/usr/lib/|;$sysroot/usr/lib/|g" "$sysroot/usr/lib/llvm-19/lib/cmake/llvm/LLVMExports.cmake"
  unpack_arm64 "$build/deps-arm64" "${release/bookworm/bookworm-backports}" download libcatch2-dev
  unpack_arm64 "$build/runtime-arm64" sid download libvulkan1 libc6 libstdc++6 libgcc-s1
  dev_configure "${portable_options[@]}" \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$sysroot" \
    -DCMAKE_{C,CXX}_COMPILER_TARGET=aarch64-linux-gnu -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DCMAKE_PREFIX_PATH="$build/deps-arm64/usr;$build/deps/usr" \
    -DSCORIA_TEST_RUNTIME="$build/runtime-arm64" "$@"
  dev_build vulkan_scoria scoria-compile
}

# fingerprint COMMAND...: a digest of each picture and buffer that the determinism test makes.
fingerprint() {
  SCORIA_TEST_CHILD=1 "$@" 'the same bytes at any number of threads' | grep '^answer: '
}

# The tests that qemu-user cannot host, as Catch2 leaves them out.
beyond_qemu=(
  '~[sparse]'                          # It refuses an mremap that maps pages a second time.
  '~"*fork*"'                          # A forked child of a process with threads may hang in it.
  '~"*out of memory*"'                 # It ignores limits on the address space.
  '~"the timeout ends*"' '~"*cut off"' # Compiling takes longer than their timeouts,
  '~"*never destroys its device*"'     # and than exit() waits.
  '~[.]'                               # The soak tests would take days.
)

dev_cross() {
  local on_x86 on_arm half statuses=()
  install_packages qemu-user
  dev_build vulkan_scoria scoria_tests
  on_x86=$(SCORIA_ISA=avx2 fingerprint dev_run "$build/scoria_tests")

  local build=$build-aarch64
  build_for_arm64
  dev_build scoria_tests scoria_unit_tests
  export QEMU_CPU=neoverse-n1 QEMU_LD_PREFIX=$build/sysroot SCORIA_TEST_EMULATOR=qemu-aarch64
  export SCORIA_CACHE=$build/shader_cache
  # There is no validation layer for it.
  local run_tests=("$build/scoria-run" qemu-aarch64 "$build/scoria_tests")
  on_arm=$(fingerprint "${run_tests[@]}")
  [[ $on_arm == "$on_x86" ]] || die "the bytes differ:"$'\n'"x86-64  $on_x86"$'\n'"aarch64 $on_arm"
  say "aarch64 gives the same bytes as x86-64"

  (($#)) || qemu-aarch64 "$build/scoria_unit_tests"
  for half in 0 1; do
    "${run_tests[@]}" --shard-count 2 --shard-index "$half" --order decl \
      --allow-running-no-tests "${@:-$(printf %s "${beyond_qemu[@]}")}" &
    statuses+=($!)
  done
  wait "${statuses[0]}" || { wait; return 1; }
  wait "${statuses[1]}"
}
