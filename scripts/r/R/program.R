# Runs the program, and turns what it says into conditions.

fail <- function(message, status = NA) {
  kind <- switch(as.character(status), "2" = "gusp_input_error", "3" = "gusp_no_root_error")
  stop(errorCondition(message, status = status, class = c(kind, "gusp_error")))
}

refuse <- function(...) fail(paste0(...), 2)

# One beside the program belongs to its MPI, which the one on the PATH need not.
find_launcher <- function(program) {
  beside <- file.path(dirname(program), c("gusp-mpiexec", "mpiexec"))
  c(beside[file.access(beside, 1) == 0], "mpiexec")[1]
}

start_words <- function(program, launcher, ranks) {
  found <- unname(Sys.which(path.expand(program)))
  if (!nzchar(found)) fail(paste0("cannot find the program ", program, "; put it on PATH, set GUSP, or pass program="))
  if (length(launcher) == 1) launcher <- scan(text = launcher, what = "", quiet = TRUE)
  if (is.null(ranks)) return(c(launcher, found))
  if (length(launcher) || !is.numeric(ranks) || !isTRUE(ranks >= 1 & ranks %% 1 == 0))
    refuse("ranks= takes a whole number from 1, in place of launcher=")
  c(if (ranks > 1) c(find_launcher(found), "-n", spell(ranks)), found)
}

# R puts folders before the user's in LD_LIBRARY_PATH, and the system's is among them. Its MPI would then be
# loaded in place of the one that the program was built with. R adds them again each time it starts itself.
users_library_path <- function() {
  path <- Sys.getenv("LD_LIBRARY_PATH")
  script <- file.path(R.home("etc"), .Platform$r_arch, "ldpaths")
  if (!nzchar(path) || !file.exists(script)) return(path)
  added <- system(paste("unset LD_LIBRARY_PATH; .", shQuote(script), '; echo "$LD_LIBRARY_PATH"'), intern = TRUE)
  sub("^:|:$", "", sub(":$", "", gsub(paste0(added[1], ":"), "", paste0(path, ":"), fixed = TRUE)))
}

# Returns the lines of the program's standard output.
run <- function(command, files) {
  streams <- file.path(files$folder, c("stdout", "stderr"))
  Encoding(command) <- "unknown" # the program takes UTF-8 in any locale
  status <- suppressWarnings(
    system2(command[1], shQuote(command[-1]), stdout = streams[1], stderr = streams[2], stdin = nullfile(),
            env = paste0("LD_LIBRARY_PATH=", shQuote(users_library_path())))
  )
  said <- rename(readLines(streams[2], encoding = "UTF-8", warn = FALSE), files)
  for (note in said[startsWith(said, "note: ")]) message(note)
  if (status != 0) {
    ours <- sub("^gusp: [a-z]+: ", "", said[startsWith(said, "gusp: ")])
    fail(c(ours, paste(c(paste(command[1], "ended with status", status), said), collapse = "\n"))[1], status)
  }
  rename(readLines(streams[1], encoding = "UTF-8", warn = FALSE), files)
}
