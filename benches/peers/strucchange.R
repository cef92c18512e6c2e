# Times strucchange on the benchmark's work. Each result is a line: RESULT name value.
library(strucchange)
sample <- read.csv("breaks.csv")
seconds <- system.time(found <- breakpoints(y ~ x, data = sample, h = 0.15, breaks = 5))[["elapsed"]]
cat("RESULT breaks_seconds", seconds, "\n")
# Its own RSS carries the rounding error of recursive residuals, so fit again at its dates.
fit <- lm(y ~ breakfactor(found, breaks = 5) / x, data = sample)
cat("RESULT breaks_value", format(deviance(fit), digits = 15), "\n")
