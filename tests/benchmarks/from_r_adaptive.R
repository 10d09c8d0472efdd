# Runs rpact on each row of the table of adaptive calls in docs/from-r.md.
#
# Rscript tests/benchmarks/from_r_adaptive.R > tests/reference/from_r_adaptive.json
suppressMessages(library(rpact))
sink(stderr())  # rpact reports its progress
plan <- function(...) getDesignInverseNormal(alpha = 0.025, typeOfDesign = "asOF", ...)
two <- plan(informationRates = c(0.5, 1))
three <- plan(informationRates = c(0.3, 0.6, 1))
stages <- function(design, data, ...) getStageResults(design, data, ...)
z <- function(...) as.vector(na.omit(stages(...)$combInverseNormal))
final <- function(design, data, ...) {
  found <- getFinalConfidenceInterval(design, data, ...)
  c(found$finalConfidenceInterval[1], found$medianUnbiased, found$finalConfidenceInterval[2])
}

means <- getDataset(
  n1 = c(25, 60), n2 = c(25, 60), means1 = c(0.4, 0.45), means2 = c(0.1, 0.05),
  stDevs1 = c(1, 1), stDevs2 = c(1, 1)
)
early <- getDataset(n = c(30, 50), means = c(0.2, 0.15), stDevs = c(1, 1))
rates <- getDataset(n1 = c(50, 90), n2 = c(50, 70), events1 = c(22, 41), events2 = c(15, 20))
logrank <- getDataset(overallEvents = c(50, 140), overallLogRanks = c(1.3, 2.4))
arms <- getDataset(
  n1 = c(40, 60), n2 = c(50, 60), n3 = c(30, NA), n4 = c(40, 70),
  means1 = c(0.3, 0.45), means2 = c(0.35, 0.2), means3 = c(0.1, NA), means4 = c(0, 0),
  stDevs1 = c(1, 1), stDevs2 = c(1, 1), stDevs3 = c(1, NA), stDevs4 = c(1, 1)
)
closed <- getAnalysisResults(two, arms, intersectionTest = "Dunnett", normalApproximation = TRUE)
resized <- getSimulationMeans(
  two, groups = 2, alternative = 0.3, stDev = 1, plannedSubjects = c(100, 200),
  conditionalPower = 0.9, minNumberOfSubjectsPerStage = c(100, 100),
  maxNumberOfSubjectsPerStage = c(100, 300), maxNumberOfIterations = 200000, seed = 1
)
selected <- getSimulationMultiArmMeans(
  two, activeArms = 3, typeOfShape = "userDefined", effectMatrix = matrix(c(0.1, 0.2, 0.4), 1),
  plannedSubjects = c(50, 100), typeOfSelection = "rBest", rValue = 2,
  successCriterion = "atLeastOne", maxNumberOfIterations = 8000, seed = 1
)

cases <- list(
  z = z(two, means, normalApproximation = TRUE),
  z_from_t = z(two, means),
  z_of_rates = z(two, rates),
  z_of_logrank = z(two, logrank),
  pvalue = getFinalPValue(stages(two, means, normalApproximation = TRUE))$pFinal,
  final = final(two, means, normalApproximation = TRUE),
  overall_sd = sqrt(mean(means$overallStDevs[3:4]^2)),
  repeated = getRepeatedConfidenceIntervals(two, means, normalApproximation = TRUE)[, 2],
  repeated_from_t = getRepeatedConfidenceIntervals(two, means)[, 2],
  conditional_power = getConditionalPower(
    stages(three, early, normalApproximation = TRUE), nPlanned = 100, thetaH1 = 0.2, assumedStDev = 1
  )$conditionalPower[3],
  rejected = closed$.closedTestResults$rejected[, 2],
  closed_z = closed$.closedTestResults$overallAdjustedTestStatistics[, 2],
  joint_lower = closed$repeatedConfidenceIntervalLowerBounds[1:2, 2],
  resized = c(resized$overallReject, resized$expectedNumberOfSubjects),
  selected = c(selected$rejectAtLeastOne, selected$expectedNumberOfSubjects)
)
sink()
source <- paste0("rpact ", packageVersion("rpact"), ", by tests/benchmarks/from_r_adaptive.R")
cat(jsonlite::toJSON(list(source = source, cases = cases), digits = 9, auto_unbox = TRUE, pretty = TRUE))
cat("\n")
