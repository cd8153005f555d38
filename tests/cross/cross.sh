# shellcheck shell=bash disable=SC2154
# ./dev cross: builds for aarch64 in a folder of its own, and runs tests there under qemu-user.

# Debian 13's arm64 libraries and all that they depend on, unpacked in the folder $1.
unpack_arm64_root() {
  local deb link options=(-o APT::Architecture=arm64 -o APT::Architectures=arm64)
  [[ -e $1/ready ]] && return
  say "downloading Debian 13's arm64 libraries, to unpack in $1"
  # A cache of its own keeps these package lists apart from the host's.
  local cache=$1/downloads
  update_suite trixie
  suite_apt trixie "${options[@]}" update
  suite_apt trixie "${options[@]}" install --download-only --no-install-recommends \
    libcatch2-dev libpng-dev libstdc++-14-dev libtbb-dev libvulkan1 libwayland-dev libx11-xcb-dev \
    libxcb-shm0-dev libxxhash-dev libzstd-dev llvm-19-dev >/dev/null
  for deb in "$cache"/trixie/apt/archives/*.deb; do dpkg -x "$deb" "$1"; done
  rm -r "$cache"
  ln -sfn usr/lib "$1/lib"
  find "$1" -lname '/*' | while read -r link; do ln -sfn "$1$(readlink "$link")" "$link"; done
  sed -i "s|;/usr/lib/|;$1/usr/lib/|g" "$1/usr/lib/llvm-19/lib/cmake/llvm/LLVMExports.cmake"
  touch "$1/ready"
}

dev_cross() {
  local build=$build-aarch64
  local sysroot=$build/sysroot
  install_packages qemu-user
  fetch_dependencies
  unpack_arm64_root "$sysroot"
  unpack_packages "$sysroot" sid libvulkan-dev spirv-headers
  cmake -S "$root" -B "$build" -G Ninja --log-level=WARNING \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$sysroot" \
    -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
    -DCMAKE_{C,CXX}_COMPILER_TARGET=aarch64-linux-gnu -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DSCORIA_GLSLANG="$build/runtime/glslang" -DCMAKE_{EXE,SHARED}_LINKER_FLAGS=-fuse-ld=mold
  ninja -C "$build" -j "$jobs" vulkan_scoria scoria_tests
  # The reliability tests start child processes, which qemu-user would not emulate.
  QEMU_LD_PREFIX=$sysroot SCORIA_CACHE=off dev_run qemu-aarch64 "$build/scoria_tests" \
    "${@:-~[reliability]~[soak]}"
}
