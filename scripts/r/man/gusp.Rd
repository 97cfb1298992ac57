\name{gusp}
\alias{gusp}
\title{Fit a Spatial Panel Model}
\description{
  Estimates a balanced or unbalanced panel model with spatial lags, spatial errors and fixed effects, by
  running \command{gusp fit}.
}
\usage{
gusp(formula, data, ..., launcher = character(),
     program = Sys.getenv("GUSP", "gusp"), workdir = tempdir())
}
\arguments{
  \item{formula}{a formula or string, such as \code{log(y) ~ x + W(x) | firm + year}. The program reads it,
    not \R: the functions are \code{log}, \code{sqrt}, \code{sq}, \code{i} and \code{W}.}
  \item{data}{a data frame, or the path of a file.}
  \item{...}{any option of \command{gusp fit}, with \code{_} for \code{-}: \code{unit = "firm"},
    \code{time = "year"}, \code{estimator = "robust"}, \code{impacts = TRUE},
    \code{start = c(lambda = 0.3)}. \code{lag}, \code{error} and \code{score_tests} take weights;
    \code{lag} and \code{error} also take a list of them.}
  \item{launcher}{such as \code{"mpirun -n 8"}, or a vector of its words.}
  \item{program}{the name or path of the program.}
  \item{workdir}{where the temporary files go; on a cluster, a folder that every node can read.}
}
\details{
  Weights are a \code{listw} or \code{nb} object of \pkg{spdep}, a matrix with row names, a data frame of
  links, or a file. They are joined to the data by id (\code{region.id}), never by position. Each period's
  rows are scaled to sum to one unless \code{normalize} says otherwise.

  \code{lambda} is the coefficient of the spatial lag and \code{rho} that of the spatial error.

  The program's notes become messages. Its failures become errors of class \code{gusp_error}, and also
  \code{gusp_input_error} or \code{gusp_no_root_error} where they apply.
}
\value{
  An object for \code{coef}, \code{vcov}, \code{confint}, \code{nobs} and \code{summary}. Its element
  \code{result} holds the whole result file, with \code{impacts}, \code{tests} and \code{notes}.
}
\examples{
ring <- diag(30)[c(2:30, 1), ] + diag(30)[c(30, 1:29), ]
dimnames(ring) <- list(1:30, 1:30)
panel <- expand.grid(unit = 1:30, year = 2001:2005)
set.seed(1)
panel$x <- rnorm(150)
panel$y <- c(solve(diag(30) - 0.4 * ring / 2, matrix(panel$x + rnorm(150), 30)))

if (nzchar(Sys.which(Sys.getenv("GUSP", "gusp")))) {
  fit <- gusp(y ~ x, panel, unit = "unit", time = "year", lag = ring)
  print(summary(fit))
  confint(fit)
}
}
