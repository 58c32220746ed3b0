# Prints the gstat values that test_kriging_reference.py holds. Usage: Rscript THIS murray.csv
suppressMessages(library(gstat))
murray <- read.csv(commandArgs(trailingOnly = TRUE)[1])
targets <- data.frame(xpos = c(1005, 2005, 3005), ypos = c(3005, 4005, 3505), Pb = c(200, 900, 4000))
isotropic <- vgm(1.88, "Exp", 286.74, 0.9)
show <- function(name, formula, model, at = targets, ...) {
  found <- krige(formula, ~ xpos + ypos, murray, at, model, debug.level = 0, ...)
  cat(name, sprintf("(%.9f, %.9f)", found$var1.pred, found$var1.var), "\n")
}
show("anisotropic", log(As) ~ 1, vgm(1.88, "Exp", 500, 0.9, anis = c(30, 0.4)))
show("linear", log(As) ~ xpos + ypos, isotropic)
show("covariate", log(As) ~ log(Pb), isotropic)
offsets <- expand.grid(x = seq(-395, 395, 10), y = seq(-295, 295, 10))
show("block", log(As) ~ 1, isotropic, block = offsets)
show("universal block", log(As) ~ xpos + ypos, isotropic, block = offsets)
for (robust in c(FALSE, TRUE)) {
  found <- variogram(log(As) ~ 1, ~ xpos + ypos, murray, cutoff = 1500, width = 300, cressie = robust)
  cat("variogram", found$np, sprintf("%.9f", c(found$dist, found$gamma)), "\n")
}
found <- variogram(log(As) ~ 1, ~ xpos + ypos, murray, cutoff = 1500, width = 300, alpha = 45, tol.hor = 22.5)
cat("north-east", found$np, sprintf("%.9f", found$gamma), "\n")
cat("acf", sprintf("%.9f", acf(log(murray$As), 4, plot = FALSE)$acf[-1]), "\n")
cat("pacf", sprintf("%.9f", pacf(log(murray$As), 4, plot = FALSE)$acf), "\n")
cat("arma", sprintf("%.12f", ARMAacf(c(0.5, -0.3), c(0.4, 0.2, -0.1), 6)), "\n")
