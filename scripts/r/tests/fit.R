# Without spatial terms the program must agree with lm. Needs the program; does nothing without it.
library(gusp)

if (nzchar(Sys.which(Sys.getenv("GUSP", "gusp")))) {
  set.seed(1)
  panel <- expand.grid(unit = c(letters[-1], "=a", "it's, \"odd\""), year = 2001:2004)
  panel$`x 1` <- rnorm(nrow(panel))
  panel$treated <- runif(nrow(panel)) < 0.5
  panel$y <- panel$`x 1` + rnorm(nrow(panel))
  panel$y[3] <- NA
  panel <- panel[sample(nrow(panel)), ]
  fit <- gusp(y ~ `x 1` + treated, panel, unit = "unit", time = "year")
  plain <- lm(y ~ `x 1` + treated + unit + factor(year), panel)
  same <- function(ours, theirs) isTRUE(all.equal(unname(ours), unname(theirs), tolerance = 1e-6))
  # gusp does not count the slopes in the degrees of freedom.
  variance <- vcov(plain)[2:3, 2:3] * df.residual(plain) / (df.residual(plain) + 2)
  errors <- sqrt(diag(variance))
  stopifnot(
    nobs(fit) == nobs(plain),
    isTRUE(all.equal(residuals(fit), residuals(plain), tolerance = 1e-6)),
    isTRUE(all.equal(predict(fit), fitted(plain), tolerance = 1e-6)),
    same(diff(fixef(fit)$year[c("2001", "2003")]), coef(plain)["factor(year)2003"]),
    same(coef(fit)[1:2], coef(plain)[2:3]),
    same(vcov(fit)[1:2, 1:2], variance),
    same(confint(fit)[1:2, ], coef(plain)[2:3] + errors %o% qnorm(c(0.025, 0.975))),
    same(coef(summary(fit))[1:2, "z value"], coef(plain)[2:3] / errors)
  )
}
