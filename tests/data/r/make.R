# Writes the files of this folder. They were made with R 4.5.3 and haven 2.5.5.
library(haven)

trial <- data.frame(cohort = c("Lung", "Colon"), responders = c(8, 1), patients = c(19, 10))
orr <- function(r, n) r / n
compiled <- compiler::cmpfun(function(x) { for (i in x) x <- x + 1; x })
fit <- glm(cbind(responders, patients - responders) ~ 1, binomial, trial)
bytes <- as.raw(1:3)
save(orr, trial, file = "with_function.rda")
save(fit, compiled, trial, file = "with_model.rda")
save(bytes, trial, file = "with_bytes.rda")

patients <- tibble::tibble(
  id = 1:6,
  cohort = labelled(c(1, 1, 1, 1, 2, 2), c(Lung = 1, Colon = 2)),
  response = labelled(
    c(0, 1, 1, 1, 0, tagged_na("a")),
    c(PR = 0, PD = 1, "Not evaluable" = tagged_na("a"), CR = tagged_na("b"))
  )
)
saveRDS(patients, "haven_labelled.rds")
patients$response <- labelled_spss(
  c("r", "n", "n", "x", "r", "y"), c(PR = "r", PD = "n", "Not evaluable" = "x"),
  na_values = c("x", "y")
)
saveRDS(patients, "haven_spss.rds")
patients$response <- list(1, 2, 3, 4, 5, orr)
saveRDS(patients, "function_in_a_cell.rds")
