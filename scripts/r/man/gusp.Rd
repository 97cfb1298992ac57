\name{gusp}
\alias{gusp}
\title{Fit a Spatial Panel Model}
\description{
  Estimates a balanced or unbalanced panel model with spatial lags, spatial errors, time lags, and fixed
  or random effects, by running \command{gusp fit}.
}
\usage{
gusp(formula, data, ..., ranks = NULL, launcher = character(),
     program = Sys.getenv("GUSP", "gusp"), workdir = tempdir(), rows = NULL)
}
\arguments{
  \item{formula}{a formula or string, such as \code{log(y) ~ x + W(x) + L(log(y)) | firm + year}. The program
    reads it, not \R. A factor stands for its dummies, with its first level as the reference.}
  \item{data}{a data frame, or the path of a file. A \code{pdata.frame} knows its unit and time.}
  \item{...}{any option of \command{gusp fit}, with \code{_} for \code{-}: \code{unit = "firm"},
    \code{time = "year"}, \code{cluster = "state"}, \code{impacts = TRUE},
    \code{start = c(lambda = 0.3)}. \code{lag}, \code{error}, \code{durbin} and \code{score_tests} take
    weights, or a list of them, whose names the summary then uses.}
  \item{ranks}{the number of processes on this machine.}
  \item{launcher}{in place of \code{ranks}, a command such as \code{"srun -n 64"}, or a vector of its words.}
  \item{program}{the name or path of the program.}
  \item{workdir}{where the temporary files go; on a cluster, a folder that every node can read.}
  \item{rows}{whether to keep each row's residual, fitted value and effects; by default yes, but for a file
    of over 256 MB.}
}
\details{
  Weights are a \code{listw} or \code{nb} object of \pkg{spdep}, a dense or sparse matrix with row names,
  \pkg{sf} polygons (see \code{\link{gusp_contiguity}}), a data frame of links, or a file or rule. They are
  joined to the data by id (\code{region.id}), never by position. Each period's rows are scaled to sum to one
  unless \code{normalize} says otherwise.

  \code{lambda} is the coefficient of the spatial lag and \code{rho} that of the spatial error.

  The program's notes become messages. Its failures become errors of class \code{gusp_error}, and also
  \code{gusp_input_error} or \code{gusp_no_root_error} where they apply.
}
\value{
  An object for \link[=gusp-methods]{the usual methods}. Its element \code{result} holds the whole result
  file, with \code{impacts}, \code{tests} and \code{notes}. \code{rows} has every figure of the rows of
  \code{data} that were used, and \code{all_rows} also those that \code{missing = "fill"} adds.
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
