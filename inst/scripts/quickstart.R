# Installs invreg and what it needs, then analyses a real trial.
#   Rscript inst/scripts/quickstart.R

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- normalizePath(file.path(dirname(gsub("~+~", " ", file, fixed = TRUE)), "..", ".."))
source(file.path(root, "inst", "scripts", "packages.R"))
install_missing("survival")
install_invreg(root)

cat("\nThe Mayo Clinic trial of D-penicillamine in primary biliary cirrhosis, at one year\n\n")
library(invreg)
year_one <- subset(survival::pbcseq, day >= 300 & day <= 430)
year_one <- year_one[!duplicated(year_one$id), ]
year_one$arm <- factor(year_one$trt, 0:1, c("placebo", "penicillamine"))
invreg(cbind(log(bili), albumin, log(alk.phos), log(ast), platelet, protime) ~ arm, year_one)
