library(testthat)
library(invreg)

test_check("invreg")
