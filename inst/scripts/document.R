# Regenerates RcppExports, NAMESPACE and man/, from the package's folder. The
# package must be installed from the same sources, as test.R leaves it.
#   Rscript inst/scripts/document.R

Rcpp::compileAttributes()
roxygen2::roxygenise(load_code = "installed")
