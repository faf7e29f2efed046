// A study's rows, as a population to draw other studies from.
#ifndef INVREG_RESAMPLE_POPULATION_H_
#define INVREG_RESAMPLE_POPULATION_H_

#include <vector>

#include "data/grouping.h"
#include "numerics/random.h"

namespace invreg {

// What is drawn with replacement. Units are rows, or else clusters.
enum class Draw { kUnits, kUnitsWithinStrata, kStrata };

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

  Population(const Population&) = delete;
  Population& operator=(const Population&) = delete;

  // On complete rows, point estimates depend on a repeated unit only through
  // its weight, so `merge` enters it once, with a larger one.
  void draw(Stream& stream, bool merge, std::vector<Pick>& picks) const;

  // Builds the replicate. As in a fit, strata left with one arm are dropped.
  Study assemble(const std::vector<Pick>& picks) const;

 private:
  // New numbers for the strata that the design uses, and -1 for the others.
  Codes number_strata(const std::vector<Pick>& picks, Index& count) const;

  Matrix outcomes_;  // those that stand have their effects rescaled
  Study study_;      // which reads them
  double size_;
  Draw scheme_;
  Grouping members_;  // the rows of each item that can be drawn
  Grouping pools_;    // the items that are drawn together
};

}  // namespace invreg

#endif  // INVREG_RESAMPLE_POPULATION_H_
