# The reference figures of test_families.py. Run in the folder of the real surveys.
library(glmmTMB)

show <- function(name, fit, ...) {
  table <- summary(fit)$coefficients$cond[c(1, 2, 3), 1:2]
  cat(name, sprintf("(%.4f, %.4f),", table[, 1], table[, 2]), "line sd",
      sqrt(VarCorr(fit)$cond$band[1]), "dispersion", sigma(fit), ..., "\n")
}

fish <- read.csv("yelloweye.csv")
fish$band <- floor(fish$Y / 5)
fish$hm <- fish$depth / 100
fish$share <- fish$catch_count / fish$hook_count
some <- fish[fish$catch_count > 0, ]
counts <- catch_count ~ hm + factor(year) + offset(log(hook_count)) + (1 | band)
show("poisson", glmmTMB(counts, fish, poisson))
show("negative_binomial", glmmTMB(counts, fish, nbinom2))
show("hurdle_poisson", glmmTMB(counts, some, truncated_poisson))
show("hurdle_negative_binomial", glmmTMB(counts, some, truncated_nbinom2))
show("beta", glmmTMB(share ~ hm + factor(year) + (1 | band), some, beta_family))

cod <- read.csv("pcod.csv")
cod$band <- floor(cod$Y / 5)
fit <- glmmTMB(density ~ depth_scaled + depth_scaled2 + factor(year) + (1 | band), cod, tweedie)
show("tweedie", fit, "power", 1 + plogis(tail(fit$fit$par, 1)))
