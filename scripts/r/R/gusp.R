# From a call in R to a command line.

# "2001:2010" as it is; c(2001, 2010) and 2001:2010 by their ends.
period_range <- function(values) {
  if (grepl(":", values[1], fixed = TRUE)) values[1] else paste0(values[1], ":", values[length(values)])
}

option_words <- function(name, value, weights_argument) {
  flag <- paste0("--", chartr("_.", "--", name))
  if (!length(value) || isFALSE(value)) return(NULL)
  if (isTRUE(value)) return(flag)
  if (flag %in% c("--lag", "--error", "--score-tests")) {
    several <- is.character(value) || (is.list(value) && !is.object(value))
    matrices <- if (several) as.list(value) else list(value)
    values <- vapply(matrices, weights_argument, "")
  } else {
    values <- vapply(value, function(item) format(item, digits = 15, scientific = FALSE), "")
    if (flag == "--start" && !is.null(names(value))) values <- paste0(names(value), "=", values)
    if (flag == "--periods") values <- period_range(values)
    if (!flag %in% c("--test", "--out")) values <- paste(values, collapse = ",")
  }
  paste0(flag, "=", values)
}

gusp <- function(formula, data, ..., launcher = character(), program = Sys.getenv("GUSP", "gusp"),
                 workdir = tempdir()) {
  options <- list(...)
  if (sum(nzchar(names(options))) != length(options))
    stop("every option needs a name, as in unit = \"firm\"", call. = FALSE)
  if (!is.character(formula)) formula <- deparse1(formula)
  folder <- tempfile("gusp-", normalizePath(workdir, mustWork = TRUE))
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))

  words <- unlist(Map(option_words, names(options), options, list(weights_writer(folder))), use.names = FALSE)
  table <- data_argument(data, paste(c(formula, words), collapse = " "), file.path(folder, "data.csv"))
  path <- file.path(folder, "result.json")
  text <- run(c("fit", table, formula, words, paste0("--out=", path)), program, launcher, folder)
  structure(list(result = jsonlite::fromJSON(path), text = text, call = match.call()), class = "gusp")
}
