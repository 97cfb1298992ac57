# Usage: Rscript peer_spatialreg.R FOLDER
# Fits a SARAR model to the stacked, demeaned arrays of export_panel.py, and prints one line of JSON.
suppressMessages(library(spatialreg))
set.seed(1)

read_array <- function(name, type, size) {
  path <- file.path(commandArgs(TRUE)[1], name)
  readBin(path, type, file.size(path) / size, size)
}
data <- as.data.frame(matrix(read_array("values", "double", 8), ncol = 4))
names(data) <- c("y", "x1", "x2", "x3")
degrees <- diff(read_array("offsets", "integer", 4))
neighbours <- read_array("neighbours", "integer", 4) + 1L
units <- length(degrees)
periods <- nrow(data) %/% units

stacked <- neighbours + rep(units * (seq_len(periods) - 1L), each = length(neighbours))
links <- unname(split(stacked, rep(seq_len(nrow(data)), rep(degrees, periods))))
links <- structure(links, class = "nb", region.id = row.names(data), sym = TRUE)
weights <- spdep::nb2listw(links, style = "W")

seconds <- system.time(fit <- sacsarlm(y ~ x1 + x2 + x3 - 1, data, weights, method = "MC"))[["elapsed"]]
# spatialreg calls the lag's coefficient rho, and the error's lambda.
cat(sprintf('{"version": "%s", "seconds": %g, "lambda": %g, "rho": %g}\n',
            packageDescription("spatialreg")$Version, seconds, fit$rho, fit$lambda))
