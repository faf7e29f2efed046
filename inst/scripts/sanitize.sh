#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, with
# Eigen's assertions on. It needs Linux and g++. From the package's folder:
#   bash inst/scripts/sanitize.sh
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/library" "$work/reports"
cat >"$work/Makevars" <<'FLAGS'
CXX17 = g++ -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
CXX17FLAGS = -O1 -g1 -UNDEBUG -D_GLIBCXX_ASSERTIONS -Wno-ignored-attributes
FLAGS

cp -r . "$work/invreg"
find "$work/invreg/src" \( -name '*.o' -o -name '*.so' \) -delete
R_MAKEVARS_USER="$work/Makevars" MAKEFLAGS="${MAKEFLAGS:--j2}" \
  R CMD INSTALL --no-test-load --no-docs -l "$work/library" "$work/invreg" >"$work/log" 2>&1 ||
  { tail -n 40 "$work/log"; exit 1; }

# R itself is not instrumented, so the runtime is preloaded, with libstdc++ for
# exceptions. R never frees its heap, so leaks are not reported.
status=0
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
  ASAN_OPTIONS="detect_leaks=0:log_path=$work/reports/address" \
  UBSAN_OPTIONS="print_stacktrace=1:log_path=$work/reports/undefined" \
  R_LIBS="$work/library${R_LIBS:+:$R_LIBS}" NOT_CRAN=true \
  Rscript -e 'testthat::test_dir("tests/testthat", package = "invreg",
    load_package = "installed", reporter = "check")' || status=$?

# Reports go to files, so that those of child processes are seen too.
if [ -n "$(ls "$work/reports")" ]; then
  cat "$work/reports"/*
  exit 1
fi
[ "$status" = 0 ] && echo "The sanitizers found nothing."
