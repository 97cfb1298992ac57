# From a call in R to a command line, and from its temporary paths back to the user's names.

weight_flags <- c("--lag", "--error", "--durbin", "--score-tests")
repeated_flags <- c("--test", "--combine", "--scenario", "--out")

# The temporary files of one run: their folder, the weights written so far, and a name for each path.
new_files <- function(workdir) {
  folder <- tempfile("gusp-", normalizePath(workdir, mustWork = TRUE))
  dir.create(folder, mode = "0700")
  list2env(list(folder = folder, written = list(), names = character()))
}

# Text, or anything read from JSON, with the user's names for the temporary files.
rename <- function(value, files) {
  paths <- names(files$names)
  in_text <- function(text) {
    for (path in paths[order(-nchar(paths))]) text[] <- gsub(path, files$names[[path]], text, fixed = TRUE)
    text
  }
  if (is.list(value)) rapply(value, in_text, "character", how = "replace") else in_text(value)
}

# An argument as it was typed. Under do.call there is only its value.
typed_name <- function(typed, default) {
  text <- if (is.language(typed)) deparse(typed, 500L, nlines = 1)
  if (length(text) && nchar(text) <= 60) text else default
}

# Equal weights get one file, and so one name.
weights_request <- function(weights, name, unit, files) {
  if (is.character(weights) && is.null(dim(weights))) return(path.expand(weights))
  for (earlier in files$written) if (identical(earlier$weights, weights)) return(earlier$request)
  stem <- paste0("weights", length(files$written) + 1)
  request <- write_weights(weights, unit, file.path(files$folder, stem))
  while (name %in% files$names) name <- paste0(name, "'")
  files$names[c(request, list.files(files$folder, paste0("^", stem, "\\."), full.names = TRUE))] <- name
  files$written <- c(files$written, list(list(weights = weights, request = request)))
  request
}

weights_requests <- function(value, typed, default, unit, files) {
  if (!is.character(value) && (!is.list(value) || is.object(value)))
    return(weights_request(value, typed_name(typed, default), unit, files))
  listed <- is.call(typed) && identical(typed[[1]], quote(list)) && length(typed) == length(value) + 1
  vapply(seq_along(value), function(at) {
    name <- c(names(value)[at], typed_name(if (listed) typed[[at + 1]], default))
    weights_request(value[[at]], name[nzchar(name)][1], unit, files)
  }, "")
}

# "2001:2010" as it is; c(2001, 2010) and 2001:2010 by their ends, of which NA leaves one open.
period_range <- function(value, texts) {
  if (is.character(value) && length(value) == 1 && grepl(":", value, fixed = TRUE)) return(value)
  ends <- texts[c(1, length(texts))]
  paste(replace(ends, is.na(ends), ""), collapse = ":")
}

option_words <- function(name, value, typed, unit, files) {
  flag <- paste0("--", chartr("_.", "--", name))
  if (!length(value) || isFALSE(value)) return(NULL)
  if (isTRUE(value)) return(flag)
  if (flag %in% weight_flags)
    return(paste0(flag, "=", weights_requests(value, typed, paste(name, "weights"), unit, files)))
  if (inherits(value, "formula")) value <- deparse1(value[[length(value)]])
  texts <- if (is.list(value) && !is.object(value)) vapply(value, spell, "") else spell(value)
  if (flag %in% c("--start", "--scenario") && !is.null(names(value))) texts <- paste0(names(value), "=", texts)
  if (flag == "--periods") texts <- period_range(value, texts)
  paste0(flag, "=", if (flag %in% repeated_flags) texts else paste(texts, collapse = ","))
}
