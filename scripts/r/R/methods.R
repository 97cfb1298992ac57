# What R's generics do with a fit. confint needs no method: its default uses coef and vcov.

coef.gusp <- function(object, ...) {
  stats::setNames(object$result$parameters$estimate, object$result$parameters$name)
}

vcov.gusp <- function(object, ...) {
  names <- names(coef(object))
  values <- object$result[["vcov"]]
  matrix(if (length(values)) values else NA_real_, length(names), length(names), dimnames = list(names, names))
}

nobs.gusp <- function(object, ...) object$result$observations

print.gusp <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.gusp <- function(object, ...) {
  errors <- sqrt(diag(vcov(object)))
  z <- coef(object) / errors
  table <- cbind(coef(object), errors, z, 2 * stats::pnorm(-abs(z)))
  colnames(table) <- c("Estimate", "Std. Error", "z value", "Pr(>|z|)")
  structure(list(coefficients = table, text = object$text), class = "summary.gusp")
}

print.summary.gusp <- print.gusp
