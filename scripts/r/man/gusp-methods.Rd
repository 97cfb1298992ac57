\name{gusp-methods}
\alias{gusp-methods}
\alias{fixef}
\alias{residuals.gusp}
\alias{predict.gusp}
\alias{tidy.gusp}
\title{Methods for a Fit}
\description{
  A fit has \code{coef}, \code{vcov}, \code{confint}, \code{nobs}, \code{df.residual}, \code{summary},
  \code{logLik}, \code{fitted} and \pkg{broom}'s \code{glance}, and these.
}
\usage{
\method{residuals}{gusp}(object, type = c("residual", "innovation"), ...)
\method{predict}{gusp}(object, newdata = NULL,
        type = c("fitted", "predicted", "change"), ...)
fixef(object, ...)
\method{tidy}{gusp}(x, conf.int = FALSE, conf.level = 0.95,
     part = c("parameters", "impacts", "marginal_impacts",
              "long_run_impacts", "combinations", "constant_effects"), ...)
}
\arguments{
  \item{object, x}{a fit from \code{\link{gusp}}. \code{fixef} passes any other object to \pkg{nlme}'s generic.}
  \item{type}{for \code{residuals}, the errors before or after their filter. For \code{predict}: the
    prediction from regressors and effects alone; the response, predicted where \code{missing = "keep"} kept
    a row without one; or its change under \code{scenario}.}
  \item{newdata}{must be \code{NULL}, since a row's prediction depends on all the other rows.}
  \item{conf.int, conf.level}{whether to add intervals, and their coverage.}
  \item{part}{which figures to list.}
  \item{...}{not used.}
}
\details{
  With clustered errors, intervals and p-values use the t distribution, and \code{df.residual} is the number
  of clusters less one. Otherwise it is infinite.
}
\value{
  \code{residuals} and \code{predict} give a value for each row that was used, in the order of the data and
  with its row names. \code{fixef} gives a vector by level for each effect; with several effects only their
  sum is identified. \code{tidy} gives a data frame.
}
