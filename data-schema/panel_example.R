# Writes a small panel in gusp's HDF5 schema without gusp.
#
#   Rscript panel_example.R panel.h5
#   gusp fit panel.h5 'y ~ x + i(sector)' --lag ring

units <- 40
periods <- 5
set.seed(1)

ring <- lapply(1:units, function(i) c((i - 2) %% units, i %% units) + 1) # as in spdep's nb
w <- t(sapply(ring, function(neighbours) tabulate(neighbours, units) / 2))
panel <- expand.grid(firm = factor(paste0("firm", 1:units)), year = factor(2000 + 1:periods))
panel$sector <- sample(c("farming", "trade"), nrow(panel), replace = TRUE)
panel$x <- rnorm(nrow(panel))
shocks <- panel$x + (panel$sector == "trade") + rnorm(nrow(panel))
panel$y <- c(solve(diag(units) - 0.4 * w, matrix(shocks, units)))

file <- hdf5r::H5File$new(commandArgs(TRUE)[1], "w")
hdf5r::h5attr(file, "format") <- "gusp-panel"
hdf5r::h5attr(file, "version") <- 1
hdf5r::h5attr(file, "unit_name") <- "firm"
hdf5r::h5attr(file, "time_name") <- "year"
file[["unit"]] <- rep(1:units, periods) - 1L # numbered as the rows of the weights are
file[["unit_labels"]] <- as.character(panel$firm[1:units])
file[["period"]] <- as.integer(panel$year) - 1L
file[["period_labels"]] <- levels(panel$year)
columns <- file$create_group("columns")
for (name in c("y", "x", "sector")) columns[[name]] <- panel[[name]]
weights <- file$create_group("weights")$create_group("ring")
weights[["offsets"]] <- c(0, cumsum(lengths(ring)))
weights[["neighbours"]] <- unlist(ring) - 1
file$close_all()
