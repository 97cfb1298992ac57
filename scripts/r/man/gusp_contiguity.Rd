\name{gusp_contiguity}
\alias{gusp_contiguity}
\title{Weights from Polygons}
\description{
  Weights for \code{\link{gusp}} that link polygons which touch. An \code{sf} data frame that is given as
  weights stands for \code{gusp_contiguity(polygons)}.
}
\usage{
gusp_contiguity(polygons, rule = c("queen", "rook"), id = NULL)
}
\arguments{
  \item{polygons}{an \code{sf} data frame. A unit may have several rows, if they have the same polygon.}
  \item{rule}{whether a shared point is enough, or a piece of border is needed.}
  \item{id}{the column that holds the units' ids; by default the one called as the data's unit.}
}
\value{A value for \code{lag}, \code{error}, \code{durbin} or \code{score_tests}.}
