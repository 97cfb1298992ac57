"""The R package in scripts/r gives the program's own results and messages."""

import json

import pytest

from support import ROOT, assert_same_fit, fit
from support.tools import call

PACKAGE = ROOT / "scripts/r"


def assert_gives_the_fit(run_r, small_panel, weights):
    output = run_r(
        weights
        + """
fit <- gusp(y ~ x1 + x2, panel, unit = "unit", time = "time", lag = rook, error = list(queen),
            periods = 2001:2004, start = c(lambda = 0.4, rho = 0.1), ranks = 2)
stopifnot(fit$result$ranks == 2, any(grepl("lambda, with rook", capture.output(summary(fit)))),
          fit$result$weights$name == c("rook", "queen"), fit$result$data$name == "panel",
          identical(fit$rows$response, panel$y[panel$time < 2005]))
table <- data.frame(name = names(coef(fit)), estimate = coef(fit), std_error = sqrt(diag(vcov(fit))))
cat(jsonlite::toJSON(list(parameters = table), digits = NA))
"""
    )
    words = "--unit unit --time time --lag rook.gal --error queen.gal --periods 2001:2004".split()
    assert_same_fit(fit("panel.csv", "y ~ x1 + x2", *words, cwd=small_panel), json.loads(output))


def test_neighbour_lists_and_matrices(run_r, small_panel):
    weights = """
ids <- 136:101
places <- cbind((ids - 101) %/% 6, (ids - 101) %% 6)
rook <- apply(as.matrix(dist(places)) == 1, 1, which)
rook <- structure(unname(rook), class = "nb", region.id = as.character(ids))
queen <- as.matrix(dist(`rownames<-`(places, ids), "maximum")) == 1
"""
    assert_gives_the_fit(run_r, small_panel, weights)


def test_long_integers_and_a_decimal_comma(run_r, small_panel):
    weights = """
options(OutDec = ",")
long <- function(ids) bit64::as.integer64("4611686018427387904") + ids
places <- cbind(0:35 %/% 6, 0:35 %% 6)
at <- which(as.matrix(dist(places)) == 1, arr.ind = TRUE)
rook <- data.frame(from = long(100 + at[, 1]), to = long(100 + at[, 2]), weight = 0.5)
queen <- lapply(1:36, function(i) which(as.matrix(dist(places, "maximum"))[i, ] == 1))
queen <- structure(queen, class = "nb", region.id = long(101:136))
panel$unit <- long(panel$unit)
"""
    assert_gives_the_fit(run_r, small_panel, weights)


def test_classes_keep_their_meaning_without_their_packages(run_r):
    output = run_r("""
coded <- structure(replace(panel$x1, 1:2, c(-99, 997)), na_values = -99, na_range = c(990, 999),
                   class = c("haven_labelled_spss", "haven_labelled"))
days <- as.POSIXlt(paste0(panel$time, "-01-01"), tz = "Australia/Sydney")
months <- structure(panel$time + 1 / 12, class = "yearmon")
data <- structure(c(panel, list(coded = coded, days = days, months = months)), class = "data.frame",
                  row.names = seq_len(nrow(panel)))
slope <- coef(lm(y ~ x1 + factor(unit) + factor(time), panel[-(1:2), ]))[[2]]
for (time in c("days", "months")) {
  fit <- gusp(y ~ coded, data, unit = "unit", time = time)
  stopifnot(abs(coef(fit)[[1]] - slope) < 1e-6, length(residuals(fit)) == nrow(panel) - 2)
  cat(fit$result$presence$period[1], "")
}
""")
    assert output.split() == ["2001-01-01", "2001-02"]


def test_a_factor_stands_for_its_dummies(run_r):
    output = run_r("""
set.seed(1)
panel$code <- factor(sample(c(10, 20, 70), nrow(panel), TRUE), c(5, 70, 10, 20))
panel$größe <- factor(sample(c('6" wide', "b, (c)", "é"), nrow(panel), TRUE), c('6" wide', "é", "b, (c)"))
try_fit <- function(formula) gusp(formula, panel, unit = "unit", time = "time")
ours <- coef(try_fit(y ~ x1 * code + factor(größe)))
theirs <- coef(lm(y ~ x1 * code + größe + factor(unit) + factor(time), panel))
names(ours) <- sub("::", "", names(ours))
shared <- c("x1", "code10", "code20", "x1:code10", "größeé")
stopifnot(abs(ours[shared] - theirs[shared]) < 1e-6, "code::70" %in% names(coef(try_fit(y ~ i(code)))))
for (formula in c(y ~ log(code), code ~ x1, y ~ x1 | unit[code]))
  tryCatch(try_fit(formula), gusp_input_error = function(error) writeLines(conditionMessage(error)))
""")
    assert output.count("'code' is a factor") == 3


@pytest.mark.parametrize("path", ["", "/opt/mpi/lib:/usr/lib/x86_64-linux-gnu"])
def test_the_program_gets_the_users_library_path(run_r, tmp_path, path):
    (tmp_path / "show").write_text('#!/bin/sh\necho "gusp: error: <$LD_LIBRARY_PATH>" >&2\nexit 1\n')
    (tmp_path / "show").chmod(0o755)
    code = f"""stopifnot(grepl(R.home(), Sys.getenv("LD_LIBRARY_PATH")))
tryCatch(gusp(y ~ x1, panel, program = "{tmp_path}/show"), error = function(e) cat(conditionMessage(e)))"""
    assert run_r(code, LD_LIBRARY_PATH=path) == f"<{path}>"


def test_failures_and_notes_are_conditions(run_r):
    output = run_r("""
try_fit <- function(formula, ...) gusp(formula, panel, unit = "unit", time = "time", ...)
say <- function(condition) cat(class(condition)[1], conditionMessage(condition), "\\n")
tryCatch(try_fit(y ~ `wage; $(x)`), gusp_input_error = say)
tryCatch(try_fit(y ~ x1, program = "no-such-program"), gusp_error = say)
tryCatch(try_fit(y ~ x1, lag = diag(36)), error = say)
stopifnot(all(is.na(confint(try_fit(y ~ x1, lag = "rook.gal", estimator = "qml")))))
ring <- data.frame(from = 101:136, to = c(102:136, 101))
stopifnot(length(unique(try_fit(y ~ x1, lag = ring, error = ring)$result$weights$name)) == 1)
panel$x1[5] <- NA
tryCatch(try_fit(y ~ x1), message = say)
""")
    lines = output.splitlines()
    assert lines[0].startswith("gusp_input_error") and "wage; $(x)" in lines[0]
    assert "cannot find the program" in lines[1]
    assert "joined to the data by id" in lines[2]
    assert lines[3].startswith("simpleMessage note:") and "x1" in lines[3]


def test_own_tests_pass(run_r):
    assert run_r(f'source("{PACKAGE}/tests/fit.R"); cat(nobs(fit))') == "107"


@pytest.mark.slow
def test_spdep_objects(run_r, small_panel):
    weights = """
rook <- spdep::read.gal("rook.gal", override.id = TRUE)
queen <- spdep::nb2listw(spdep::read.gal("queen.gal", override.id = TRUE))
"""
    assert_gives_the_fit(run_r, small_panel, weights)


@pytest.mark.slow
def test_sparse_matrices_and_a_pdata_frame(run_r, small_panel):
    weights = """
places <- cbind(0:35 %/% 6, 0:35 %% 6)
rownames(places) <- 101:136
rook <- Matrix::Matrix(1 * (as.matrix(dist(places)) == 1), sparse = TRUE)
stopifnot(inherits(rook, "dsCMatrix"))
queen <- as.data.frame(as.matrix(dist(places, "maximum")) == 1)[36:1]
indexed <- plm::pdata.frame(panel, c("unit", "time"), drop.index = TRUE)
ours <- gusp(y ~ x1, indexed)
theirs <- plm::plm(y ~ x1, indexed, effect = "twoways")
stopifnot(abs(residuals(ours) - c(residuals(theirs))) < 1e-6, names(residuals(ours)) == row.names(indexed),
          identical(fixef(theirs), plm::fixef(theirs)), identical(fixef(ours), plm::fixef(ours)),
          broom::glance(ours)$nobs == nobs(theirs),
          broom::tidy(ours, conf.int = TRUE)$conf.high == confint(ours)[, 2])
"""
    assert_gives_the_fit(run_r, small_panel, weights)


@pytest.mark.slow
def test_r_cmd_check(tmp_path):
    call("R", "CMD", "build", PACKAGE, cwd=tmp_path)
    (archive,) = tmp_path.glob("gusp_*.tar.gz")
    profile = tmp_path / "offline.R"  # the check otherwise asks CRAN for its list of packages
    (tmp_path / "src/contrib").mkdir(parents=True)
    (tmp_path / "src/contrib/PACKAGES").touch()
    profile.write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    output = call(
        "R", "CMD", "check", "--no-manual", archive, cwd=tmp_path, env={"R_PROFILE_USER": str(profile)}
    )
    assert "Status: OK" in output, output
