#!/usr/bin/env bash
# Runs one linter, from the package's folder: lint.sh lintr|clang-format|clang-tidy|includes
set -euo pipefail

sources() { find src -name "$1" ! -name 'RcppExports.*' ! -path 'src/units/*' | sort; }
include() { Rscript -e "cat(system.file('include', package = '$1'))"; }

tidy() {
  clang-tidy --quiet --config-file=.clang-tidy "$@" -- -std=c++17 -DNDEBUG -Isrc \
    -isystem "$r_headers" -isystem "$rcpp" -isystem "$eigen"
}

# Most of the time goes on Eigen's headers, so a folder's sources are read as one
# file. If that fails, even by a clash of their private names, each is read alone.
tidy_folder() {
  local files whole="$joined/${1//\//-}.cpp"
  mapfile -t files < <(find "$1" -maxdepth 1 -name '*.cpp' ! -name 'RcppExports.*' | sort)
  # R's headers come last, since their macros would rename what follows.
  mapfile -t files < <(grep -L '<Rmath.h>' "${files[@]}" || true; grep -l '<Rmath.h>' "${files[@]}")
  { grep -h '^#include' "${files[@]}" | grep -Ev '"bind.h"|<Rmath.h>'; cat "${files[@]}"; } >"$whole"
  tidy "$whole" >/dev/null 2>&1 || { echo "Reading $1 file by file"; tidy "${files[@]}"; }
}

# A folder includes only those before it here. So no map, test or interval can see
# a study. Nothing but a binding includes, or so much as names, the paper's variants.
includes() {
  local stages=(numerics summary map inference data assignment missing outcome regression
    influence variance adjuster ridge analysis resample paper) allowed=tuning folder status=0
  for folder in "${stages[@]}"; do
    allowed+="|$folder"
    grep -rnP "#include (\"(?!($allowed)[/.])|<Rcpp)" "src/$folder" && status=1
    [ "$folder" = paper ] || ! grep -rniE 'logit|three.step|hc3' --include='*.h' --include='*.cpp' \
      "src/$folder" || status=1
  done
  find src -mindepth 1 -type d | grep -vxE "src/($allowed|units)" && status=1
  return "$status"
}

case "${1:-}" in
lintr)
  # Tests and scripts call the helpers that are loaded beside them.
  Rscript -e 'library(testthat)
    helpers <- attach(NULL, name = "helpers")
    for (file in c(
      Sys.glob("tests/testthat/helper-*.R"), "inst/scripts/packages.R", "inst/bench/measure.R",
      "inst/studies/runner.R", "inst/studies/scenarios.R",
      "inst/studies/populations.R", Sys.glob("inst/studies/*-cells.R")
    )) sys.source(file, helpers)
    lints <- lintr::lint_package()
    print(lints)
    quit(status = length(lints) > 0)'
  ;;
includes)
  includes
  ;;
clang-format)
  { sources '*.cpp'; sources '*.h'; } | xargs clang-format --dry-run --Werror
  ;;
clang-tidy)
  joined=$(mktemp -d)
  trap 'rm -rf "$joined"' EXIT
  r_headers=$(Rscript -e 'cat(R.home("include"))')
  rcpp=$(include Rcpp)
  eigen=$(include RcppEigen)
  export joined r_headers rcpp eigen
  export -f tidy tidy_folder
  sources '*.cpp' | xargs dirname | sort -u | xargs -P 2 -I {} bash -c 'tidy_folder "$1"' _ {}
  ;;
*)
  echo "Usage: $0 lintr|clang-format|clang-tidy|includes" >&2
  exit 2
  ;;
esac
