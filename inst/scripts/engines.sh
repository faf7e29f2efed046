#!/usr/bin/env bash
# Tests partitions() on Arrow, DuckDB and Spark, against fits in memory. It needs Linux and
# micromamba, and installs 4 GB in the folder that it is given. From the package's folder:
#   bash inst/scripts/engines.sh FOLDER [arrow|duckdb|spark]
# With `bench` in place of an engine, it writes inst/bench/engines.csv instead.
set -euo pipefail
home=$(realpath -m "${1:?Name a folder to install in.}")

[ -d "$home/conda-meta" ] && action=install || action=create
micromamba "$action" -qy -p "$home" -c conda-forge r-base=4.5 openjdk=17 pyspark=3.5.5 rclone \
  r-{arrow,duckdb,sparklyr,callr,data.table,generics,rcpp,rcppeigen,testthat,withr}

# Objects from another R would be reused, so the package is built from a copy without them.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tar -c --exclude=.git --exclude='*.o' --exclude='*.so' . | tar -x -C "$work"

unset R_LIBS R_LIBS_USER R_LIBS_SITE R_MAKEVARS_USER
SPARK_HOME=$("$home/bin/python" -c 'import pyspark; print(pyspark.__path__[0])')
export SPARK_HOME SPARK_HOME_VERSION=3.5.5 SPARK_SCALA_VERSION=2.12 SPARK_LOCAL_IP=127.0.0.1
micromamba run -p "$home" Rscript -e 'source("inst/scripts/packages.R")
  if (packageVersion("sparklyr") < "1.9.6") install.packages("sparklyr", repos = repositories())
  install_missing(c("globals", "nanoparquet"))
  install_invreg(commandArgs(TRUE))' "$work"
if [ "${2:-}" = bench ]; then
  micromamba run -p "$home" Rscript inst/bench/engines.R inst/bench/engines.csv
  exit
fi
micromamba run -p "$home" Rscript -e 'testthat::test_dir("inst/engines", commandArgs(TRUE)[1],
  "summary", package = "invreg", load_package = "installed")' "${2:-.}"
