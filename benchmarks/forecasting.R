# The R peers for benchmarks/forecasting.py. Prints a line for each: name, seconds, log-likelihood.
suppressPackageStartupMessages({
  library(gnm)
  library(mgcv)
})
england <- read.csv(commandArgs(trailingOnly = TRUE)[1])

between <- function(low, high) {
  cells <- england[england$age >= low & england$age <= high, ]
  transform(cells, x = factor(age), t = factor(year), c = factor(year - age))
}

timed <- function(name, work, repeats = 3) {
  seconds <- numeric(repeats)
  for (run in seq_len(repeats)) {
    set.seed(run)
    seconds[run] <- system.time(fit <- work())[["elapsed"]]
  }
  cat(name, median(seconds), sprintf("%.4f", sum(dpois(fit$y, fitted(fit), log = TRUE))), "\n")
  invisible(fit)
}

# The formulas are those that StMoMo hands to gnm.
fitted_by_gnm <- function(terms, cells, ...) {
  formula <- as.formula(paste("deaths ~ -1 + offset(log(exposure)) + x +", terms))
  gnm(formula, family = poisson, data = cells, verbose = FALSE, ...)
}

all_ages <- between(0, 100)
old <- between(55, 89)
old$slope <- mean(55:89) - old$age
old$young <- pmax(old$slope, 0)

timed("lc", function() fitted_by_gnm("Mult(x, t)", all_ages))
timed("apc", function() fitted_by_gnm("t + c", old))
timed("plat", function() fitted_by_gnm("t + t:slope + t:young + c", old))

# From random starts gnm seldom converges, so it starts from Lee-Carter, whose time is not counted.
set.seed(1)
start <- coef(fitted_by_gnm("Mult(x, t)", old))
ax <- start[1:35]; bx <- start[36:70]; kt <- start[71:121]
start <- c(ax + bx * mean(kt), bx / sum(bx), (kt - mean(kt)) * sum(bx), rep(0, nlevels(old$c) - 1))
timed("rh", function() fitted_by_gnm("Mult(x, t) + c", old, start = start))

# The same knots and penalties as ours; gamma turns mgcv's AIC into BIC.
over_fifty <- between(50, 100)
knots <- function(x) min(x) - 0.5 + 5.1 * (-3:13)
timed("pspline", function() {
  gam(deaths ~ offset(log(exposure)) + te(age, year, bs = "ps", m = c(2, 2), k = c(13, 13), np = FALSE),
    family = poisson, data = over_fifty, gamma = log(nrow(over_fifty)) / 2,
    knots = list(age = knots(over_fifty$age), year = knots(over_fifty$year))
  )
})
