# Writes weights as files that the program joins to the data by id.

gusp_contiguity <- function(polygons, rule = c("queen", "rook"), id = NULL) {
  if (!inherits(polygons, "sf")) refuse("polygons must be an sf data frame")
  structure(list(polygons = polygons, rule = match.arg(rule), id = id), class = "gusp_contiguity")
}

quote_path <- function(path) {
  mark <- Find(function(mark) !grepl(mark, path, fixed = TRUE), c('"', "'", "`"))
  paste0(mark, path, mark)
}

rings_json <- function(rings) {
  if (is.list(rings)) return(paste0("[", paste(vapply(rings, rings_json, ""), collapse = ","), "]"))
  paste0("[", paste(sprintf("[%.17g,%.17g]", rings[, 1], rings[, 2]), collapse = ","), "]")
}

geometry_json <- function(shape) {
  if (!inherits(shape, c("POLYGON", "MULTIPOLYGON")))
    refuse("contiguity needs polygons, not a ", class(shape)[2], "; for points, use knn() on their coordinates")
  if (!length(shape)) return("null")
  type <- if (inherits(shape, "POLYGON")) "Polygon" else "MultiPolygon"
  sprintf('{"type":"%s","coordinates":%s}', type, rings_json(unclass(shape)))
}

write_polygons <- function(contiguity, unit, stem) {
  names <- column_names(if (is.null(contiguity$id)) unit else contiguity$id)
  columns <- frame_columns(contiguity$polygons)
  if (!length(names) || !all(names %in% names(columns)))
    refuse("the polygons have no column '", paste(names, collapse = ","), "' to join them to the data by; ",
           "name theirs, as in gusp_contiguity(polygons, id = \"code\")")
  ids <- joined_labels(columns[names])
  shapes <- unclass(unclass(contiguity$polygons)[[attr(contiguity$polygons, "sf_column")]])
  same <- unlist(Map(identical, shapes, shapes[match(ids, ids)])) # a panel repeats its polygons
  if (!all(same)) refuse("unit '", ids[!same][1], "' has several different polygons; dissolve them, or choose one")
  first <- !duplicated(ids)
  features <- sprintf('{"type":"Feature","properties":{"unit":%s},"geometry":%s}',
                      vapply(ids[first], jsonlite::toJSON, "", auto_unbox = TRUE),
                      vapply(shapes[first], geometry_json, ""))
  path <- paste0(stem, ".geojson")
  write_utf8(c('{"type":"FeatureCollection","features":[', paste(features, collapse = ",\n"), "]}"), path)
  sprintf("%s(%s,id=unit)", contiguity$rule, quote_path(path))
}

# In an nb object an island has the single neighbour 0.
links_of_neighbours <- function(weights) {
  listed <- inherits(weights, "listw")
  nb <- if (listed) weights$neighbours else weights
  to <- lapply(unclass(nb), function(neighbours) neighbours[neighbours > 0])
  value <- if (listed) unlist(weights$weights[lengths(to) > 0]) else rep(1, sum(lengths(to)))
  list(ids = attr(nb, "region.id"), from = rep(seq_along(to), lengths(to)), to = unlist(to), value = value)
}

# Indexing, unlike its slots, gives both halves of a symmetric Matrix.
links_of_matrix <- function(weights) {
  columns <- match(rownames(weights), colnames(weights))
  if (!is.null(colnames(weights)) && (!length(columns) || anyNA(columns)))
    refuse("the rows and columns of a weight matrix must have the same names")
  where <- if (is.matrix(weights)) which else Matrix::which
  at <- rbind(where(weights != 0, arr.ind = TRUE), where(is.na(weights), arr.ind = TRUE))
  to <- if (length(columns)) match(at[, 2], columns) else at[, 2]
  list(ids = rownames(weights), from = at[, 1], to = to, value = weights[at])
}

write_links <- function(links, stem) {
  if (is.null(links$ids)) refuse("weights are joined to the data by id: give them a region.id attribute or row names")
  ids <- spell(links$ids)
  if (anyNA(ids) || any(grepl("^\\s*$|[\r\n]", ids))) refuse("an id of the weights is missing or holds a line break")
  paths <- paste0(stem, c(".mtx", ".ids"))
  shape <- sprintf("%d %d %d", length(ids), length(ids), length(links$to))
  entries <- sprintf("%d %d %.17g", as.integer(links$from), as.integer(links$to), as.double(links$value))
  write_utf8(c("%%MatrixMarket matrix coordinate real general", shape, entries), paths[1])
  write_utf8(ids, paths[2])
  sprintf("file(%s,ids=%s)", quote_path(paths[1]), quote_path(paths[2]))
}

# Returns the request that reads the files, whose names are `stem` and an extension.
write_weights <- function(weights, unit, stem) {
  if (inherits(weights, "sf")) weights <- gusp_contiguity(weights)
  if (inherits(weights, "gusp_contiguity")) return(write_polygons(weights, unit, stem))
  if (inherits(weights, "nb")) return(write_links(links_of_neighbours(weights), stem))
  if (is.data.frame(weights)) {
    if (!setequal(row.names(weights), names(weights)))
      return(sprintf("file(%s)", quote_path(write_csv(frame_columns(weights), paste0(stem, ".csv")))))
    weights <- as.matrix(weights, rownames.force = TRUE)
  }
  if (!(is.matrix(weights) || inherits(weights, "Matrix")) || nrow(weights) != ncol(weights))
    refuse("weights must be a path, a listw or nb object, a square matrix, polygons or a data frame of links")
  write_links(links_of_matrix(weights), stem)
}
