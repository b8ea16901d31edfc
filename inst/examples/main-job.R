# Four penalties on two data sets of the MASS package, each chosen by HBIC and by cross-validation.
# Writes sievepath-demo.png in the working directory.
library(sievepath)
set.seed(1)

jobs <- list(
  "Boston house values" = list(medv ~ ., MASS::Boston, family = "gaussian"),
  "Diabetes in Pima women" = list(
    type ~ ., rbind(MASS::Pima.tr, MASS::Pima.te), family = "binomial"
  )
)

show_choice <- function(cv, which) {
  chosen <- names(predict(cv, type = "vars", which = which))
  cat(sprintf("  %-5s by %-4s %2d: %s\n", cv$fit$penalty, which, length(chosen), toString(chosen)))
}

png("sievepath-demo.png", 2000, 1500, res = 180)
par(mfrow = c(2, 2), mar = c(4.2, 4.5, 4.5, 1))
for (name in names(jobs)) {
  fits <- lapply(
    c("lasso", "MCP", "SCAD", "L0"),
    function(penalty) do.call(cv.fit, c(jobs[[name]], penalty = penalty))
  )
  worst <- max(vapply(fits, function(cv) max(cv$fit$kkt), 0))
  cat(sprintf("\n%s (every model has kkt <= %.1e)\n", name, worst))
  for (cv in fits) for (which in c("hbic", "min")) show_choice(cv, which)
  plot(fits[[1]]$fit, standardize = TRUE, main = paste0(name, ": lasso"))
  plot(fits[[2]], main = paste0(name, ": MCP"))
}
invisible(dev.off())
cat("\nWrote", normalizePath("sievepath-demo.png"), "\n")
