shown_by <- function(code, progress) {
  old <- options(sievepath.progress = progress)
  on.exit(options(old))
  capture.output(type = "message", {
    force(code)
    message("next")
  })
}

test_that("a cross-validation reports each point of its grid, and ends its line", {
  run <- function() cv.fit(mpg ~ ., mtcars, alpha = c(0.5, 1), lambda = 2:1, fold = rep(1:4, 8))
  text <- shown_by(run(), TRUE)
  expect_match(text[1], " 50%.*100%")
  expect_identical(text[length(text)], "next")
  expect_identical(shown_by(run(), FALSE), "next")
})

test_that("a path that runs long does not pass the end of its run", {
  text <- shown_by(progress = TRUE, {
    bar <- progress_bar(2, 100)
    for (models in c(50, 500)) bar$update(models)
    bar$close()
  })
  expect_match(text[1], " 25%.* 50%$")
})
