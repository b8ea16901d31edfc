library(testthat)
library(sievepath)

test_check("sievepath")
