library(testthat)
library(metaem)

test_check("metaem")
