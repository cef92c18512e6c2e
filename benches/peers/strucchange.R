# Times strucchange on the benchmark's work. Each result is a line: RESULT name value.
library(strucchange)
sample <- read.csv("breaks.csv")
seconds <- system.time(found <- breakpoints(y ~ x, data = sample, h = 0.15, breaks = 5))[["elapsed"]]
cat("RESULT breaks_seconds", seconds, "\n")
cat("RESULT breaks_value", format(breakpoints(found, breaks = 5)$RSS, digits = 15), "\n")
