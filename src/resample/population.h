// A study's rows, as a population to draw other studies from.
#ifndef INVREG_RESAMPLE_POPULATION_H_
#define INVREG_RESAMPLE_POPULATION_H_

#include <vector>

#include "data/grouping.h"
#include "numerics/random.h"

namespace invreg {

// What is drawn with replacement. Units are rows, or else clusters.
enum class Draw { kUnits, kUnitsWithinStrata, kStrata };

// A model's columns over the rows in use, to be read through any list of those.
// A factor's stay where they are.
class StoredTerms {
 public:
  StoredTerms(const Columns& columns, Index rows);
  Columns at(const int* rows) const;

 private:
  Columns columns_;
  Matrix copies_;
};

// Units are drawn within their strata, unless a cluster spans strata, or the
// strata are small: then they are drawn whole, since resampling
// within a small stratum loses much of its variance.
Draw bootstrap_scheme(const Study& study);

// A row of the original, as it enters a replicate.
struct Pick {
  int row;
  int copies;
  int stratum;
  int cluster;
};

// How the studies that are drawn differ from the original. The defaults are the
// bootstrap's.
struct Rescaling {
  double effects = 0;  // a multiple of the estimated ones
  double size = 1;     // likewise
  bool fixed_arms = false;
};

// The data with their effects rescaled, and the way to draw from them.
class Population {
 public:
  Population(const Study& study, Rescaling rescaling, const Context& context);

  // On complete rows, point estimates depend on a repeated unit only through
  // its weight, so `merge` enters it once, with a larger one.
  void draw(Stream& stream, bool merge, std::vector<Pick>& picks) const;

  // Builds the replicate. As in a fit, strata left with one arm are dropped.
  // `rows` backs its columns.
  Study assemble(const std::vector<Pick>& picks, Codes& rows) const;

 private:
  // New numbers for the strata that the design uses, and -1 for the others.
  Codes number_strata(const std::vector<Pick>& picks, Index& count) const;

  const Study& study_;
  double size_;
  Draw scheme_;
  Vector removed_from_ranks_;
  Matrix outcomes_;
  StoredTerms covariates_;
  StoredTerms confounders_;
  StoredTerms predictors_;
  Grouping members_;  // the rows of each item that can be drawn
  Grouping pools_;    // the items that are drawn together
};

}  // namespace invreg

#endif  // INVREG_RESAMPLE_POPULATION_H_
