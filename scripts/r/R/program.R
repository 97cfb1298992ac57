# Runs the program, and turns what it says into conditions.

fail <- function(message, status = NA) {
  kind <- switch(as.character(status), "2" = "gusp_input_error", "3" = "gusp_no_root_error")
  stop(errorCondition(message, status = status, class = c(kind, "gusp_error")))
}

# Returns the lines of the program's standard output.
run <- function(arguments, program, launcher, folder) {
  found <- Sys.which(path.expand(program))
  if (!nzchar(found)) fail(paste0("cannot find the program ", program, "; put it on PATH, set GUSP, or pass program="))
  if (length(launcher) == 1) launcher <- scan(text = launcher, what = "", quiet = TRUE)
  command <- c(launcher, found, enc2native(arguments))
  streams <- file.path(folder, c("stdout", "stderr"))
  status <- suppressWarnings(
    system2(command[1], shQuote(command[-1]), stdout = streams[1], stderr = streams[2], stdin = nullfile())
  )
  said <- readLines(streams[2], encoding = "UTF-8", warn = FALSE)
  for (note in said[startsWith(said, "note: ")]) message(note)
  if (status != 0) {
    ours <- sub("^gusp: [a-z]+: ", "", said[startsWith(said, "gusp: ")])
    fail(c(ours, paste(c(paste(command[1], "ended with status", status), said), collapse = "\n"))[1], status)
  }
  readLines(streams[1], encoding = "UTF-8", warn = FALSE)
}
