#!/usr/bin/env bash
# Runs one linter, from the package's folder: lint.sh lintr|clang-format|clang-tidy
set -euo pipefail

sources() { find src -name "$1" ! -name 'RcppExports.*' | sort; }
include() { Rscript -e "cat(system.file('include', package = '$1'))"; }

case "${1:-}" in
lintr)
  # Tests and scripts call the helpers that are loaded beside them.
  Rscript -e 'library(testthat)
    helpers <- attach(NULL, name = "helpers")
    for (file in c(
      Sys.glob("tests/testthat/helper-*.R"), "inst/scripts/packages.R", "inst/bench/measure.R",
      "inst/studies/scenarios.R", "inst/studies/populations.R", Sys.glob("inst/studies/*-cells.R")
    )) sys.source(file, helpers)
    lints <- lintr::lint_package()
    print(lints)
    quit(status = length(lints) > 0)'
  ;;
clang-format)
  { sources '*.cpp'; sources '*.h'; } | xargs clang-format --dry-run --Werror
  ;;
clang-tidy)
  sources '*.cpp' | xargs -P 2 -I {} clang-tidy --quiet {} -- -std=c++17 -DNDEBUG -Isrc \
    -isystem "$(Rscript -e 'cat(R.home("include"))')" \
    -isystem "$(include Rcpp)" -isystem "$(include RcppEigen)"
  ;;
*)
  echo "Usage: $0 lintr|clang-format|clang-tidy" >&2
  exit 2
  ;;
esac
