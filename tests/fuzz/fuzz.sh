# shellcheck shell=bash disable=SC2154
# ./dev fuzz. It has a build folder of its own, which also keeps the corpus and any findings.

# Each GLSL seed as glslang writes it, and optimised, which turns its variables into OpPhi.
compile_fuzz_seeds() {
  local shader
  for shader in "$root"/tests/fuzz/seeds/*; do
    [[ $shader == *.h ]] && continue
    "$build/runtime/glslang" --quiet --target-env vulkan1.3 "$shader" -o "$1/${shader##*/}.spv"
    # The validator refuses how glslang passes an element of an array of ray queries.
    "$build/runtime/spirv-opt" -O --skip-validation "$1/${shader##*/}.spv" \
      -o "$1/${shader##*/}.optimised.spv"
  done
}

dev_fuzz() {
  if [[ ! ${1:-} =~ ^(translate|compile|cache)$ ]]; then
    say "fuzz takes translate, compile or cache, and then options such as -max_total_time=60"
    exit 2
  fi
  build=$build-fuzz
  install_packages libclang-rt-19-dev
  dev_configure -DSCORIA_FUZZ=ON
  # Debian 12's optimiser does not know all that the seeds use.
  unpack_packages "$build/runtime" sid spirv-tools
  write_launcher "$build/runtime" spirv-opt
  dev_build "scoria_fuzz_$1"
  mkdir -p "$build/corpus/$1"
  [[ $1 == cache ]] || compile_fuzz_seeds "$build/corpus/$1"
  SCORIA_CACHE=off "$build/scoria_fuzz_$1" -timeout=20 -rss_limit_mb=2048 \
    -artifact_prefix="$build/" "${@:2}" "$build/corpus/$1"
}
