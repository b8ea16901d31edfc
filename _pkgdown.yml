template:
  bootstrap: 5

reference:
  - title: Fitting a path
    contents:
      - sievepath-package
      - fit
      - sievepath-object
      - weighting
      - separation
      - update.sievepath
      - certify
  - title: Penalties and families
    contents:
      - groups
      - best-subsets
      - relaxed
      - interactions
      - responses
      - survfit.sievepath
      - sieve.family
      - glm-families
  - title: Choosing a model
    contents:
      - choosing
      - cv.fit
      - hbic
  - title: Describing a model
    contents:
      - summary.sievepath
      - plot.sievepath
      - confint.sievepath
      - discoveries
      - stability
      - mfdr
      - convex.min
  - title: Predicting and scoring
    contents:
      - predict.sievepath
      - assess
      - confusion
      - roc_points
  - title: Data in files and on clusters
    contents:
      - read_libsvm
      - read_bed
      - write_score
      - shard
  - title: Solvers
    contents:
      - sieve.control
      - farsa
  - title: Working with tidymodels
    contents:
      - sievepath-tidymodels
      - tidy.sievepath

articles:
  - title: Using sievepath
    navbar: ~
    contents:
      - sievepath
      - models
      - families
      - genotypes
      - comparison
  - title: Evidence
    navbar: Evidence
    contents:
      - papers
      - benchmark
