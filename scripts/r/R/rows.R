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

frame_rows <- function(object) {
  if (is.null(object[["all_rows"]])) fail("this fit kept nothing about its rows; fit it with rows = TRUE")
  if (is.null(object[["rows"]])) fail("unit and time do not tell which rows of the data were used; see all_rows")
  object$rows
}

# FALSE for the rows that are only neighbours or initial values.
is_observed <- function(rows) if (is.null(rows[["observation"]])) TRUE else rows$observation == 1

observed_figure <- function(object, name) {
  rows <- frame_rows(object)
  stats::setNames(rows[[name]], row.names(rows))[is_observed(rows)]
}

residuals.gusp <- function(object, type = c("residual", "innovation"), ...) observed_figure(object, match.arg(type))

fitted.gusp <- function(object, ...) observed_figure(object, "fitted")

predict.gusp <- function(object, newdata = NULL, type = c("fitted", "predicted", "change"), ...) {
  if (!is.null(newdata))
    refuse("a row's prediction depends on all the others, so there is no newdata; fit with ",
           "scenario = c(x = \"new_x\") for other regressors, or missing = \"keep\" for rows without a response")
  type <- match.arg(type)
  if (type == "fitted") return(fitted(object))
  rows <- frame_rows(object)
  if (type == "change" && is.null(rows[[type]])) fail("this fit has no scenario; fit it with scenario = c(x = \"new_x\")")
  stats::setNames(rows[[if (type %in% names(rows)) type else "response"]], row.names(rows))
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
  columns <- grep("^(effect|slope)_", names(frame_rows(object)), value = TRUE)
  effects <- sub("^[a-z]+_", "", columns)
  in_time <- order(match(object$rows$time, unique(object$all_rows$time)))
  observed <- in_time[is_observed(object$rows[in_time, ])] # each of the other rows has an effect of its own
  stats::setNames(nm = effects, Map(function(effect, column) {
    levels <- effect_levels(object, effect)[observed]
    values <- object$rows[[column]][observed]
    labels <- ifelse(duplicated(levels), paste0(levels, "@", object$rows$time[observed]), levels) # for later spells
    kept <- which(!duplicated(paste(levels, values)))
    stats::setNames(values, labels)[kept[order(suppressWarnings(as.double(levels[kept])), levels[kept])]]
  }, effects, columns))
}

# The generic is nlme's, which plm, lme4 and fixest share. This one serves without it, and hides nothing.
fixef <- function(object, ...) if (inherits(object, "gusp")) fixef.gusp(object, ...) else nlme::fixef(object, ...)
