/* Finds the names of estimates in what a user typed. Spaces and backquotes count on neither side. */
#ifndef GUSP_HYPOTHESES_NAMES_H
#define GUSP_HYPOTHESES_NAMES_H

#include "base/types.h"

/* Where `name` ends in `text`, if an operator or nothing follows it; else NULL. */
const char *gusp_name_match(const char *text, const char *name);

/* The length of what looks like one name: up to the first operator outside brackets. */
int gusp_name_length(const char *text);

/* In a pattern, * stands for any text, and {A..B} for a number from A to B. */
bool gusp_pattern_matches(const char *pattern, const char *name);

#endif
