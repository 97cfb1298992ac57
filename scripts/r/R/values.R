# Values as the program reads them. Data, weights and options all pass here, so an id has one spelling.

# haven keeps SPSS's own missing codes among the values, and only its methods know them.
without_missing_codes <- function(values) {
  range <- attr(values, "na_range")
  plain <- as.vector(unclass(values))
  plain[plain %in% attr(values, "na_values")] <- NA
  if (length(range)) plain[which(plain >= range[1] & plain <= range[2])] <- NA
  plain
}

# By the clock of their own time zone, in which a day starts at midnight.
spell_instants <- function(values) {
  clock <- as.POSIXlt(as.POSIXct(values) + 0.0005)
  sub("( 00:00:00)?\\.000$", "", format(clock, "%Y-%m-%d %H:%M:%OS3"))
}

# The shortest of two spellings that reads back as the same number, which write.csv's need not.
spell_numbers <- function(values) {
  text <- sprintf("%.15g", values)
  rounded <- which(suppressWarnings(as.double(text)) != values | abs(values) >= 1e15)
  replace(text, rounded, sprintf("%.17g", values[rounded]))
}

is_plain_number <- function(values) (is.numeric(values) || is.logical(values)) && !is.object(values)

# NA where a value is missing. A class is handled here if its methods may not be loaded, as after readRDS.
spell <- function(values) {
  if (inherits(values, "haven_labelled")) values <- without_missing_codes(values)
  if (inherits(values, "integer64")) return(bit64::as.character.integer64(values))
  text <- if (inherits(values, "POSIXt")) {
    spell_instants(values)
  } else if (inherits(values, c("yearmon", "yearqtr"))) {
    steps <- if (inherits(values, "yearmon")) 12 else 4
    count <- round(as.vector(unclass(values)) * steps)
    sprintf(if (steps == 12) "%d-%02d" else "%dQ%d", count %/% steps, count %% steps + 1)
  } else if (is.numeric(values) || is.logical(values) || inherits(values, "difftime")) {
    spell_numbers(as.double(values))
  } else {
    enc2utf8(as.character(values))
  }
  replace(text, is.na(values), NA)
}

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

read_as_missing <- c("NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "-nan", "NaT", "NULL", "null",
                     "\\N", ".", "..")

csv_quote <- function(text) paste0('"', gsub('"', '""', text, fixed = TRUE), '"')

csv_fields <- function(values, name) {
  if (is_plain_number(values))
    return(replace(sprintf("%.17g", as.double(values)), is.na(values), ""))
  text <- spell(values)
  lost <- intersect(read_as_missing, text)
  if (length(lost))
    message("note: column '", name, "' has the text '", lost[1], "', which may be read as a missing value")
  replace(csv_quote(text), is.na(text), "")
}

write_csv <- function(columns, path) {
  fields <- Map(csv_fields, columns, names(columns))
  rows <- if (length(fields) && length(fields[[1]])) do.call(paste, c(unname(fields), sep = ","))
  write_utf8(c(paste(csv_quote(names(columns)), collapse = ","), rows), path)
  path
}
