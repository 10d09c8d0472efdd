# Fits Cox's model with covariates to the udca trial and to random ones, for the tests to compare with.
#
# Rscript tests/benchmarks/from_r_survival.R [COUNT] > tests/reference/from_r_survival.json
library(survival)
count <- as.integer(c(commandArgs(TRUE), 12)[1])
tight <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 200, timefix = FALSE)

# The estimate, its standard error, and the signed score test of the null.
analysed <- function(data, terms, null) {
  model <- function(first) {
    as.formula(paste("Surv(time, event) ~", paste(c(first, terms), collapse = " + ")))
  }
  whole <- coxph(model("arm"), data, ties = "efron", control = tight)
  data$shift <- null * data$arm
  rest <- coxph(model("offset(shift)"), data, ties = "efron", control = tight)
  tested <- coxph(model("arm"), data, ties = "efron", init = c(null, coef(rest)), iter.max = 0)
  estimate <- unname(coef(whole)[1])
  c(estimate, sqrt(vcov(whole)[1, 1]), sign(estimate - null) * sqrt(tested$score))
}

trial <- read.csv("seqboot/datasets/udca.csv", colClasses = c(entry = "Date", end = "Date"))
trial$arm <- as.integer(trial$arm == "udca")
trial$day <- as.numeric(trial$entry - min(trial$entry))
udca_by <- function(date) {
  known <- trial[trial$entry <= as.Date(date), ]
  known$event <- known$event * (known$end <= as.Date(date))
  known$time <- as.numeric(pmin(known$end, as.Date(date)) - known$entry)
  list(
    date = date,
    stage = analysed(known, "stage", 0),
    stage_and_day = analysed(known, c("stage", "day"), -0.5),
    day_within_stage = analysed(known, c("day", "strata(stage)"), 0)
  )
}

set.seed(1)
random <- function(number) {
  n <- sample(40:70, 1)
  data <- data.frame(
    arm = rbinom(n, 1, c(0.5, 0.7)[1 + number %% 2]),
    age = round(rnorm(n, 60, 10)),
    marker = round(rlnorm(n), 2),
    site = sample(c("a", "b", "c"), n, TRUE),
    stratum = sample(1 + number %% 3, n, TRUE)
  )
  hazard <- with(data, stratum * exp(-0.5 * arm + (age - 60) / 10 + 0.2 * marker + (site == "b")))
  failure <- rexp(n, hazard)
  lost <- rexp(n, 0.5)
  data$time <- ceiling(pmin(failure, lost) * c(3, 10, 30, 1000)[1 + number %% 4])
  data$event <- as.integer(failure <= lost)
  null <- c(0, 0.4, 0, -1, 0)[1 + number %% 5]
  terms <- c("age", "marker", "site", "strata(stratum)")
  c(as.list(data), list(null = null, expected = analysed(data, terms, null)))
}

found <- list(
  source = paste0("survival ", packageVersion("survival"), ", by tests/benchmarks/from_r_survival.R"),
  udca = lapply(c("1990-12-31", "1992-04-22", "1993-12-31"), udca_by),
  random = lapply(seq_len(count), random)
)
cat(jsonlite::toJSON(found, digits = 11, auto_unbox = TRUE), "\n", sep = "")
