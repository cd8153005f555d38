# shellcheck shell=bash disable=SC2154
# ./dev lint and ./dev format.

# sources PATTERN...: the project's files that match, each ended by a zero byte.
sources() { git -C "$root" ls-files -z --cached --others --exclude-standard "$@"; }

dev_format() {
  install_packages clang-format-19
  cd "$root" || exit
  sources '*.cpp' '*.h' | xargs -0 clang-format-19 -i
}

lint_scripts() {
  local script
  flake8
  # Each program that is run by its path is the root of its own imports.
  sources '*.py' | xargs -0 dirname | cut -d/ -f1 | sort -u | while read -r script; do
    mypy --cache-dir "$build/mypy" --no-error-summary "$script"
  done
  sources dev .ci/run bench/peers bench/debian-root tools/scoria-run.in '*.sh' |
    xargs -0 shellcheck --external-sources
}

# clang-tidy 22 does not search system headers for faults, which halves its time.
best_clang_tidy() {
  if apt-cache show clang-tidy-22 2>/dev/null | grep '^Version' >/dev/null; then
    echo clang-tidy-22
  else
    echo clang-tidy-19
  fi
}

dev_lint() {
  local tidy
  install_packages clang-format-19 flake8 mypy shellcheck
  tidy=$(best_clang_tidy)
  install_packages "$tidy"
  # clang-tidy reads generated headers.
  dev_build all
  cd "$root" || exit
  say "checking the format"
  sources '*.cpp' '*.h' | xargs -0 clang-format-19 --dry-run --Werror
  say "checking Python and shell"
  lint_scripts
  say "running $tidy"
  sources "${@:-*.cpp}" | xargs -0 -n 1 -P "$jobs" \
    "$tidy" -p "$build" --quiet --extra-arg=-fno-caret-diagnostics
}
