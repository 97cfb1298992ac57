# What a fit says of each row, joined to the data frame that was fitted.

# Where each text stands in `labels`. The program may respell a number, as 01 to 1, and guards a label that
# a spreadsheet would run with an apostrophe.
find_labels <- function(texts, labels) {
  distinct <- unique(texts)
  found <- match(distinct, labels)
  lacking <- is.na(found)
  found[lacking] <- match(paste0("'", distinct[lacking]), labels)
  numbers <- replace(suppressWarnings(as.double(labels)), found[!is.na(found)], NA)
  lacking <- is.na(found)
  found[lacking] <- match(suppressWarnings(as.double(distinct[lacking])), numbers, incomparables = NA)
  found[match(texts, distinct)]
}

# For each row of the data frame, its row in `rows` or NA.
row_positions <- function(rows, result, columns) {
  ours <- theirs <- 0
  for (key in c("unit", "time")) {
    parts <- columns[intersect(column_names(result$data[[key]]), names(columns))]
    if (!length(parts)) next # a cross-section has no time
    labels <- unique(rows[[key]])
    ours <- ours * length(labels) + match(rows[[key]], labels) - 1
    theirs <- theirs * length(labels) + find_labels(joined_labels(parts), labels) - 1
  }
  match(theirs, ours)
}

# The elements of a fit that describe its rows.
read_rows <- function(path, result, columns, row_names) {
  count <- length(scan(path, "", sep = ",", quote = '"', nlines = 1, quiet = TRUE))
  rows <- utils::read.csv(path, colClasses = rep(c("character", "numeric"), c(2, count - 2)),
                          na.strings = character(), check.names = FALSE, encoding = "UTF-8")
  if (is.null(columns)) {
    row.names(rows) <- make.unique(paste(rows$unit, rows$time, sep = "-"))
    return(list(rows = rows, all_rows = rows))
  }
  positions <- row_positions(rows, result, columns)
  used <- which(!is.na(positions))
  if (length(used) < result$observations || anyDuplicated(positions[used])) return(list(all_rows = rows))
  on_frame <- structure(lapply(rows, `[`, positions[used]), class = "data.frame", row.names = row_names[used])
  list(rows = on_frame, all_rows = rows, used = used, columns = columns)
}

row_figure <- function(object, name, mend = "") {
  if (is.null(object[["all_rows"]])) fail("this fit kept nothing about its rows; fit it with rows = TRUE")
  if (is.null(object[["rows"]])) fail("unit and time do not tell which rows of the data were used; see all_rows")
  if (is.null(object$rows[[name]])) fail(paste0("the rows of this fit have no '", name, "'", mend))
  stats::setNames(object$rows[[name]], row.names(object$rows))
}

residuals.gusp <- function(object, type = c("residual", "innovation"), ...) row_figure(object, match.arg(type))

fitted.gusp <- function(object, ...) row_figure(object, "fitted")

predict.gusp <- function(object, newdata = NULL, type = c("fitted", "predicted", "change"), ...) {
  if (!is.null(newdata))
    refuse("a row's prediction depends on all the others, so there is no newdata; fit with ",
           "scenario = c(x = \"new_x\") for other regressors, or missing = \"keep\" for rows without a response")
  type <- match.arg(type)
  row_figure(object, type, switch(type, predicted = "; it needs missing = \"keep\" and a row without a response",
                                  change = "; it needs scenario ="))
}

# The label of each row's level of an effect such as state, origin^year or random(state).
effect_levels <- function(object, effect) {
  names <- token_names(strsplit(sub("^random\\((.*)\\)$|\\[.*", "\\1", effect), "^", fixed = TRUE)[[1]])
  known <- stats::setNames(object$rows[c("unit", "time")], c(object$result$data[c("unit", "time")], recursive = TRUE))
  parts <- lapply(names, function(name) {
    if (name %in% names(object$columns)) object$columns[[name]][object$used] else known[[name]]
  })
  if (any(vapply(parts, is.null, NA)))
    fail(paste0("the levels of '", effect, "' are known only from a data frame; each row's value is in rows"))
  joined_labels(parts)
}

fixef.gusp <- function(object, ...) {
  row_figure(object, "residual")
  effects <- sub("^effect_", "", grep("^effect_", names(object$rows), value = TRUE))
  sapply(effects, simplify = FALSE, function(effect) {
    levels <- effect_levels(object, effect)
    values <- stats::setNames(object$rows[[paste0("effect_", effect)]], levels)[!duplicated(levels)]
    values[order(suppressWarnings(as.double(names(values))), names(values))]
  })
}

# The generic is nlme's, which plm, lme4 and fixest share. This one serves without it, and hides nothing.
fixef <- function(object, ...) if (inherits(object, "gusp")) fixef.gusp(object, ...) else nlme::fixef(object, ...)
