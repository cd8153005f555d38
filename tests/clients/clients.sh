# shellcheck shell=bash disable=SC2154
# ./dev clients: quick checks of the programs through which people reach Scoria. Each runs in a
# folder of its own under build/clients, and leaves its log and pictures there.

source "$root/tests/clients/programs.sh"
source "$root/tests/clients/web.sh"

all_clients=(
  x11 wayland zink dawn vkd3d dxvk chromium
  puppeteer deno ffmpeg mpv vtk blender godot llama archive
)

with_x11() { xvfb-run --auto-servernum --server-args='-screen 0 1280x1024x24' "$@"; }

# expect PATTERN FILE: prints the lines that match, and fails if there are none.
expect() { grep -E "$1" "$2" || die "$2 has no line like '$1'"; }

# expect_picture FOLDER: the first captured frame shows something.
expect_picture() {
  (($(identify -format %k "$1/frame-000000.png") > 50)) || die "$PWD/$1 has no picture"
}

# spin_cube COMMAND...: a few frames of vkcube in each present mode.
spin_cube() {
  for mode in 0 1 2 3; do
    SCORIA_CAPTURE=mode-$mode "$@" --c 10 --present_mode "$mode"
    expect_picture "mode-$mode"
  done
}

check_x11() {
  install_packages imagemagick vulkan-tools xauth xvfb
  with_x11 "$build/scoria-run" vulkaninfo >vulkaninfo.txt
  expect 'deviceName += Scoria' vulkaninfo.txt
  spin_cube with_x11 "$build/scoria-run" vkcube
}

check_wayland() {
  install_packages imagemagick vulkan-tools weston
  XDG_RUNTIME_DIR=$(mktemp -d)
  export XDG_RUNTIME_DIR WAYLAND_DISPLAY=scoria
  weston --backend=headless-backend.so --use-pixman --socket=scoria --log="$PWD/weston.log" &
  # shellcheck disable=SC2064  # the process id is this one
  trap "kill $!; wait; rm -r '$XDG_RUNTIME_DIR'" EXIT
  for _ in {1..100}; do [[ -S $XDG_RUNTIME_DIR/scoria ]] || sleep 0.1; done
  local cube=(vkcube --wsi wayland)
  [[ $release == trixie ]] || cube=(vkcube-wayland)
  spin_cube "$build/scoria-run" "${cube[@]}"
}

check_zink() {
  install_packages glmark2-x11 libgl1-mesa-dri mesa-utils xauth xvfb
  with_x11 "$build/scoria-run" --gl glxinfo -B >glxinfo.txt
  expect 'renderer string: zink.*Scoria' glxinfo.txt
  expect 'core profile version string: 4\.6' glxinfo.txt
  with_x11 "$build/scoria-run" --gl glmark2 --validate >glmark2.txt
  # glmark2 has reference pixels for 27 of its scenes.
  (($(grep -c 'Validation: Success' glmark2.txt) >= 27)) || die "see $PWD/glmark2.txt"
}

check_vkd3d() {
  install_packages imagemagick vkd3d-demos xauth xvfb
  for demo in triangle gears; do
    # The demos run until they are stopped, for which timeout's status is 124.
    with_x11 timeout 3 "$build/scoria-run" --capture "$demo" "vkd3d-$demo" || (($? == 124))
    expect_picture "$demo"
  done
}

# Wine's prefix takes a while to make, so it is kept from one run to the next.
check_dxvk() {
  install_packages gcc-mingw-w64-x86-64-win32 imagemagick wine wine64 xauth xvfb
  # Debian 12 has no DXVK. Its files are Windows libraries, which any Wine can load.
  unpack_packages ../dxvk-package trixie dxvk-wine64
  for library in d3d11 dxgi; do
    cp "../dxvk-package/usr/lib/dxvk/wine64/$library.dll.so" "$library.dll"
  done
  x86_64-w64-mingw32-gcc -Wall -Werror "$root/tests/clients/d3d11.c" -o scene.exe \
    -ld3d11 -ld3dcompiler -ldxguid -ldxgi
  # Without the last three, Wine would download Mono and Gecko, and add to the user's menus.
  export WINEDLLOVERRIDES='d3d11,dxgi=n;mscoree,mshtml,winemenubuilder.exe='
  export WINEPREFIX=$build/clients/wine-prefix WINEDEBUG=-all
  if [[ ! -e $WINEPREFIX/ready ]]; then
    # Xvfb has no display modes to list, which DXVK would trip over.
    for setting in UseXRandR UseXVidMode; do
      DISPLAY='' wine reg add 'HKCU\Software\Wine\X11 Driver' /f /v "$setting" /d N >/dev/null
    done
    wineserver --wait
    touch "$WINEPREFIX/ready"
  fi
  with_x11 "$build/scoria-run" --capture frames \
    sh -c 'wine scene.exe; wineserver --wait' >scene.txt 2>log.txt
  expect '^adapter: Scoria' scene.txt
  expect '^feature level: 12_1' scene.txt
  expect '^wrong pixels: 0\b' scene.txt
  expect_picture frames
}

dev_clients() {
  local client clients=("$@")
  (($#)) || clients=("${all_clients[@]}")
  for client in "${clients[@]}"; do
    [[ " ${all_clients[*]} " == *" $client "* ]] || die "the clients are ${all_clients[*]}"
  done
  dev_build
  for client in "${clients[@]}"; do
    say "checking $client"
    rm -rf "$build/clients/$client"
    mkdir -p "$build/clients/$client"
    (cd "$build/clients/$client" && "check_$client")
  done
  say "passed: ${clients[*]}"
}
