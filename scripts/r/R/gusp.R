# The function that fits.

largest_file_with_rows <- 2^28

# The program orders periods by their labels, which an ordered factor may contradict.
check_time_order <- function(result, columns) {
  time <- columns[[c(result$data$time, "")[1]]]
  if (!is.ordered(time) || !any(grepl("\\bL\\(|^tau$", result$parameters$name))) return()
  used <- result$presence$period
  if (!identical(intersect(levels(time), used), intersect(used, levels(time))))
    refuse("the labels of '", result$data$time, "' do not sort as its levels do; number the periods")
}

# The arguments of `gusp fit`, with the columns that were written for it.
model_words <- function(formula, data, options, typed, files) {
  words_of <- function(options) {
    unlist(Map(option_words, names(options), options, typed[names(options)], list(options[["unit"]]), list(files)),
           use.names = FALSE)
  }
  if (is.character(data) && length(data) == 1)
    return(list(words = c(normalizePath(data, mustWork = FALSE), formula, words_of(options))))
  if (!is.data.frame(data)) refuse("data must be a data frame or a path")
  index <- index_options(data)
  options <- c(options, index[setdiff(names(index), names(options))])
  words <- words_of(options[names(options) != "vary"])
  columns <- frame_columns(data, paste(c(formula, words), collapse = " "))
  path <- write_csv(columns, file.path(files$folder, "data.csv"))
  files$names[path] <- typed_name(typed$data, "the data frame")
  marked <- vapply(c(formula, options[["vary"]]), mark_factors, "", columns, formula, options[["time"]])
  list(words = c(path, marked[[1]], words, words_of(list(vary = marked[-1]))), columns = columns)
}

gusp <- function(formula, data, ..., ranks = NULL, launcher = character(), program = Sys.getenv("GUSP", "gusp"),
                 workdir = tempdir(), rows = NULL) {
  options <- list(...)
  if (sum(nzchar(names(options))) != length(options)) refuse("every option needs a name, as in unit = \"firm\"")
  typed <- c(list(data = substitute(data)), as.list(substitute(list(...)))[-1])
  force(data)
  settings <- base::options(OutDec = ".")
  files <- new_files(workdir)
  on.exit({
    base::options(settings)
    unlink(files$folder, recursive = TRUE)
  })

  text <- enc2utf8(if (is.character(formula)) formula else deparse1(formula))
  model <- model_words(text, data, options, typed, files)
  if (is.null(rows)) rows <- is.data.frame(data) || !isTRUE(file.size(data) > largest_file_with_rows)
  paths <- file.path(files$folder, c("result.json", "rows.csv"))
  command <- start_words(program, launcher, ranks)
  printed <- run(c(command, "fit", model$words, paste0("--out=", paths[c(TRUE, rows)])), files)
  result <- rename(jsonlite::fromJSON(paths[1]), files)
  if (length(ranks) && result$ranks != ranks)
    fail("mpiexec belongs to another MPI than gusp's; name the right one in launcher=")
  check_time_order(result, model$columns)
  fit <- list(result = result, text = printed, call = match.call(), formula = formula)
  if (rows) fit <- c(fit, read_rows(paths[2], result, model$columns, if (is.data.frame(data)) attr(data, "row.names")))
  structure(fit, class = "gusp")
}
