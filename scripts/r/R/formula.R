# Tells the program which terms of a formula are factors, which only the data frame knows.

# With the blanks, so that pasting them gives the text again.
tokens_of <- function(text) {
  pattern <- "`(?:[^`]|``)*`|\"[^\"]*\"|'[^']*'|[\\p{L}\\p{N}_.]+|[=!]=|\\s+|."
  regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]
}

token_names <- function(tokens) gsub("``", "`", sub("^`(.*)`$", "\\1", tokens), fixed = TRUE)

# Among the complete rows, since the program may drop the others.
first_level <- function(name, columns, formula) {
  used <- columns[names(columns) %in% token_names(tokens_of(formula))]
  codes <- as.integer(columns[[name]])[Reduce(`&`, lapply(used, Negate(is.na)))]
  if (!length(codes)) refuse("no row has '", name, "' and all the other columns of the formula")
  level <- trimws(levels(columns[[name]])[min(codes)])
  quote <- if (grepl('"', level, fixed = TRUE)) "'" else '"'
  paste0(quote, level, quote)
}

# What stands for a factor, given the functions around it and the tokens on both sides.
factor_term <- function(token, around, beside, columns, formula) {
  name <- token_names(token)
  inner <- c("", around)[length(around) + 1]
  if (inner == "i" || any(beside %in% c("==", "!=")) || (inner == "factor" && beside[2] != ")")) return(token)
  with_reference <- paste0(token, ",ref=", first_level(name, columns, formula))
  if (inner == "factor") return(with_reference)
  if (!all(grepl("^(W[0-9]*|L)?$", around)))
    refuse("'", name, "' is a factor, and the formula uses it as a number; convert it first")
  paste0("i(", with_reference, ")")
}

# `text`, the formula or one of its terms, with each factor f as i(f, ref = its first level). Around a token
# are functions by name, "~" for the response, and "[" for the slope of an effect.
mark_factors <- function(text, columns, formula, time) {
  tokens <- tokens_of(text)
  places <- grep("^\\s", tokens, invert = TRUE)
  words <- c("", tokens[places], "")
  around <- intersect("~", words)
  in_effects <- FALSE
  for (at in seq_along(places)) {
    word <- words[at + 1]
    beside <- words[at + c(0, 2)]
    in_effects <- in_effects || (word == "|" && !length(around))
    if (word == "(") around <- c(around, if (grepl("^[[:alpha:]]", beside[1])) beside[1] else "")
    if (word == "[") around <- c(around, word)
    if (word %in% c(")", "]", "~")) around <- around[-length(around)]
    is_name <- !beside[2] %in% c("(", "=") && !grepl("^[0-9]", word)
    counts_time <- identical(token_names(word), time) && any(c("[", "event") %in% around)
    if (is_name && is.factor(columns[[token_names(word)]]) && !counts_time && (!in_effects || "[" %in% around))
      tokens[places[at]] <- factor_term(word, around, beside, columns, formula)
  }
  paste(tokens, collapse = "")
}
