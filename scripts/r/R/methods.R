# What R's generics, and those of broom, do with the estimates of a fit.

coef.gusp <- function(object, ...) {
  stats::setNames(object$result$parameters$estimate, object$result$parameters$name)
}

vcov.gusp <- function(object, ...) {
  names <- names(coef(object))
  values <- object$result[["vcov"]]
  matrix(as.double(if (length(values)) values else NA), length(names), length(names), dimnames = list(names, names))
}

nobs.gusp <- function(object, ...) object$result$observations

# Of the t distribution behind the p-values and intervals: infinite, unless the errors are clustered.
df.residual.gusp <- function(object, ...) {
  clusters <- object$result[["clusters"]]$count
  if (length(clusters)) clusters - 1 else Inf
}

# NA for a parameter that is held at a bound, whose row of vcov is zero.
std_errors <- function(object) as.double(object$result$parameters$std_error)

interval <- function(object, estimates, errors, level) {
  tails <- c(1 - level, 1 + level) / 2
  ends <- estimates + errors %o% stats::qt(tails, df.residual(object))
  dimnames(ends) <- list(names(estimates), paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%"))
  ends
}

confint.gusp <- function(object, parm = TRUE, level = 0.95, ...) {
  interval(object, coef(object), std_errors(object), level)[parm, , drop = FALSE]
}

# The attributes are those with which AIC and BIC give the program's figures.
logLik.gusp <- function(object, ...) {
  figures <- object$result[["log_likelihood"]]
  if (is.null(figures$value)) fail("this fit has no log likelihood; fit it with likelihood = TRUE")
  df <- round(figures$aic / 2 + figures$value)
  structure(figures$value, df = df, nobs = round(exp((figures$bic + 2 * figures$value) / df)), class = "logLik")
}

print.gusp <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

summary.gusp <- function(object, ...) {
  errors <- std_errors(object)
  ratio <- coef(object) / errors
  table <- cbind(coef(object), errors, ratio, 2 * stats::pt(-abs(ratio), df.residual(object)))
  letter <- if (is.finite(df.residual(object))) "t" else "z"
  colnames(table) <- c("Estimate", "Std. Error", paste(letter, "value"), sprintf("Pr(>|%s|)", letter))
  structure(list(coefficients = table, text = object$text), class = "summary.gusp")
}

print.summary.gusp <- print.gusp

tidy_figures <- function(terms, figures) {
  keys <- c(estimate = "estimate", std.error = "std_error", statistic = "z", p.value = "p_value")
  data.frame(term = as.character(terms), lapply(keys, function(key) as.double(figures[[key]])))
}

tidy.gusp <- function(x, conf.int = FALSE, conf.level = 0.95,
                      part = c("parameters", "impacts", "marginal_impacts", "long_run_impacts", "combinations",
                               "constant_effects"), ...) {
  part <- match.arg(part)
  entries <- x$result[[part]]
  if (!length(entries)) fail(paste("this fit has no", part))
  table <- if (endsWith(part, "impacts")) {
    kinds <- c("direct", "indirect", "total")
    do.call(rbind, lapply(kinds, function(kind) cbind(tidy_figures(entries$name, entries[[kind]]), kind = kind)))
  } else {
    tidy_figures(entries$name, entries)
  }
  if (conf.int) table[c("conf.low", "conf.high")] <- interval(x, table$estimate, table$std.error, conf.level)
  table
}

glance.gusp <- function(x, ...) {
  result <- x$result
  likelihood <- result[["log_likelihood"]]
  figures <- list(
    pseudo.r.squared = result$pseudo_r2, within.r.squared = result[["within_r2"]], logLik = likelihood$value,
    AIC = likelihood$aic, BIC = likelihood$bic, nobs = result$observations, units = result$units,
    periods = result$periods, n.clusters = result[["clusters"]]$count
  )
  data.frame(Filter(length, figures))
}
