# Data frames of any class, as plain lists of columns.

# The unit and time that a pdata.frame knows.
index_options <- function(data) {
  if (!inherits(data, "pdata.frame")) return(list())
  stats::setNames(as.list(names(attr(data, "index"))[1:2]), c("unit", "time"))
}

plain_column <- function(column) {
  if (inherits(column, "POSIXlt")) return(as.POSIXct(column))
  if (inherits(column, c("pseries", "AsIs"))) oldClass(column) <- setdiff(oldClass(column), c("pseries", "AsIs"))
  column
}

# The columns whose names occur in `request`; all of them if it names none.
frame_columns <- function(data, request = "") {
  columns <- c(unclass(data))
  if (inherits(data, "pdata.frame")) {
    index <- c(unclass(attr(data, "index")))
    columns <- c(columns, index[setdiff(names(index), names(columns))])
  }
  columns <- Filter(function(column) !is.list(column) && NCOL(column) == 1, lapply(columns, plain_column))
  wanted <- nzchar(names(columns)) & vapply(names(columns), grepl, NA, x = request, fixed = TRUE)
  if (any(wanted)) columns[wanted] else columns
}

column_names <- function(text) trimws(strsplit(paste(text, collapse = ","), ",", fixed = TRUE)[[1]])

# The labels of one column, or of the combinations of several.
joined_labels <- function(columns) {
  do.call(paste, c(lapply(unname(columns), function(column) trimws(spell(column))), sep = "_"))
}
