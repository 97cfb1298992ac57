# Writes data frames and weights as files that the program reads.

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

# Numbers keep every digit, which write.csv does not do.
as_text <- function(values) {
  if (is.numeric(values) || is.logical(values)) sprintf("%.17g", as.double(values)) else as.character(values)
}

csv_fields <- function(values) {
  text <- as_text(values)
  if (!is.numeric(values) && !is.logical(values)) text <- paste0('"', gsub('"', '""', text, fixed = TRUE), '"')
  text[is.na(values)] <- ""
  text
}

write_csv <- function(frame, path) {
  nested <- vapply(frame, function(column) is.list(column) || NCOL(column) != 1, NA)
  columns <- lapply(unclass(frame)[!nested], csv_fields)
  rows <- if (nrow(frame)) do.call(paste, c(unname(columns), sep = ","))
  write_utf8(c(paste(csv_fields(names(columns)), collapse = ","), rows), path)
  path
}

# Of a data frame, only the columns whose names occur in `request` are written.
data_argument <- function(data, request, path) {
  if (is.character(data) && length(data) == 1) return(normalizePath(data, mustWork = FALSE))
  if (!is.data.frame(data)) stop("data must be a data frame or a path", call. = FALSE)
  data <- as.data.frame(data)
  wanted <- vapply(names(data), grepl, NA, x = request, fixed = TRUE)
  write_csv(if (any(wanted)) data[wanted] else data, path)
}

# The ids, and the links as positions among them. In an nb object an island has the single neighbour 0.
links_of <- function(weights) {
  if (inherits(weights, "nb")) {
    listed <- inherits(weights, "listw")
    nb <- if (listed) weights$neighbours else weights
    to <- lapply(unclass(nb), function(neighbours) neighbours[neighbours > 0])
    value <- if (listed) unlist(weights$weights[lengths(to) > 0]) else rep(1, sum(lengths(to)))
    return(list(ids = attr(nb, "region.id"), from = rep(seq_along(to), lengths(to)), to = unlist(to), value = value))
  }
  if (!is.matrix(weights) || nrow(weights) != ncol(weights))
    stop("weights must be a path, a listw or nb object, a square matrix or a data frame of links", call. = FALSE)
  if (!is.null(colnames(weights)) && !identical(colnames(weights), rownames(weights)))
    stop("the rows and columns of a weight matrix must have the same names", call. = FALSE)
  at <- which(weights != 0 | is.na(weights), arr.ind = TRUE)
  list(ids = rownames(weights), from = at[, 1], to = at[, 2], value = weights[at])
}

write_weights <- function(weights, stem) {
  if (is.data.frame(weights)) return(write_csv(weights, paste0(stem, ".csv")))
  links <- links_of(weights)
  if (is.null(links$ids))
    stop("weights are joined to the data by id: give them a region.id attribute or row names", call. = FALSE)
  paths <- paste0(stem, c(".mtx", ".ids"))
  shape <- sprintf("%d %d %d", length(links$ids), length(links$ids), length(links$to))
  entries <- sprintf("%d %d %s", links$from, as.integer(links$to), as_text(links$value))
  write_utf8(c("%%MatrixMarket matrix coordinate real general", shape, entries), paths[1])
  write_utf8(as_text(links$ids), paths[2])
  sprintf('file("%s", ids="%s")', paths[1], paths[2])
}

# Returns a function from weights to their argument. Equal weights get one file, which is how the program
# knows them for the same matrix.
weights_writer <- function(folder) {
  written <- list()
  function(weights) {
    if (is.character(weights)) return(path.expand(weights))
    for (earlier in written) if (identical(earlier$weights, weights)) return(earlier$argument)
    argument <- write_weights(weights, file.path(folder, paste0("weights", length(written) + 1)))
    written[[length(written) + 1]] <<- list(weights = weights, argument = argument)
    argument
  }
}
