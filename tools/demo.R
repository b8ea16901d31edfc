# Installs sievepath with whatever it lacks, and runs it on real data.
source("tools/setup.R")
install_sievepath()
require_packages("MASS")
source(system.file("examples", "main-job.R", package = "sievepath"))
