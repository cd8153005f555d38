# shellcheck shell=bash disable=SC2154
# The checks of ./dev clients that use WebGL or WebGPU.

# install_npm_packages [PACKAGE...]: those of package.json, and any that are too large for all.
install_npm_packages() {
  command -v npm >/dev/null || install_packages npm
  cp "$root"/tests/clients/{package.json,*.mjs,webgl.html} ..
  (cd .. && npm install --silent --ignore-scripts --no-audit --no-fund --no-package-lock "$@")
}

check_dawn() {
  install_npm_packages
  "$build/scoria-run" --check node ../dawn.mjs >log.txt
  expect 'drew and computed on .*Scoria' log.txt
}

check_deno() {
  local package
  package=@deno/linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')-glibc
  install_npm_packages "$package@2.9.6"
  DENO_NO_UPDATE_CHECK=1 DENO_DIR=$PWD "$build/scoria-run" --check --wgpu \
    "../node_modules/$package/deno" run --no-remote --unstable-webgpu ../deno.mjs >log.txt
  expect 'drew and computed on .*Scoria' log.txt
}

# Sets `options` to those that put Chromium on Vulkan and keep it off the network.
prepare_chromium() {
  install_packages chromium
  install_npm_packages
  options=(
    --enable-gpu --ignore-gpu-blocklist --use-angle=vulkan --user-data-dir="$PWD/profile"
    --no-first-run --disable-quic --disable-background-networking --disable-component-update
    --disable-sync --host-resolver-rules="MAP * ~NOTFOUND" --allow-file-access-from-files
  )
  ((EUID != 0)) || options+=(--no-sandbox)
}

check_chromium() {
  prepare_chromium
  "$build/scoria-run" --check chromium --headless "${options[@]}" --window-size="800,760" \
    --screenshot=page.png --dump-dom "file://$build/clients/webgl.html" >page.html 2>log.txt
  expect 'webgl: .*Scoria' page.html
  expect '^webgl2: .*Scoria' page.html
  expect '^scene: right' page.html
}

check_puppeteer() {
  prepare_chromium
  # Only with the last option does a page learn the adapter's name.
  "$build/scoria-run" --check --as-gpu node ../puppeteer.mjs "${options[@]}" \
    --enable-unsafe-webgpu --enable-features=Vulkan --enable-webgpu-developer-features >log.txt
  expect 'drew and computed on .*Scoria' log.txt
}
