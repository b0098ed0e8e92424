# Writes kaplan_meier.csv. From the project's root: Rscript tests/data/kaplan_meier.R
library(survival)

results <- function(case, months, event) {
  fit <- survfit(Surv(months, event) ~ 1, conf.type = "log-log")
  median <- quantile(fit, 0.5)
  at_six <- summary(fit, times = 6, extend = TRUE)
  data.frame(
    case = case,
    months = paste(signif(months, 15), collapse = " "),
    events = paste(event, collapse = " "),
    median = median$quantile, median_lower = median$lower, median_upper = median$upper,
    event_free = at_six$surv, lower = at_six$lower, upper = at_six$upper, at_risk = at_six$n.risk,
    median_follow_up = quantile(survfit(Surv(months, 1 - event) ~ 1), 0.5)$quantile
  )
}

# Small samples on a coarse grid have ties, zeros, and curves that stay at one half.
set.seed(1)
rows <- lapply(1:150, function(i) {
  n <- sample(c(1:12, 20, 40), 1)
  results(paste("random", i), sample(0:14, n, TRUE), rbinom(n, 1, sample(c(0.3, 0.7, 1), 1)))
})

adam <- merge(read.csv("sample_data/adam/adtte.csv"), read.csv("sample_data/adam/adsl.csv"))
for (code in unique(adam$PARAMCD)) for (cohort in c(unique(adam$COHORT), "Overall")) {
  own <- subset(adam, PARAMCD == code & (COHORT == cohort | cohort == "Overall"))
  rows <- c(rows, list(results(paste(code, cohort), own$AVAL / 30.4375, 1 - own$CNSR)))
}
write.csv(do.call(rbind, rows), "tests/data/kaplan_meier.csv", row.names = FALSE, na = "")
