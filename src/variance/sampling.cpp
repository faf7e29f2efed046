#include "variance/sampling.h"

#include <utility>

#include "data/grouping.h"

namespace invreg {

SamplingMap::SamplingMap(const Study& study)
    : SamplingMap(unit_codes(study, study.sampling.stratum),
                  study.sampling.drawn) {}

SamplingMap::SamplingMap(Codes strata, const Array& drawn)
    : stratum(std::move(strata)) {
  if ((stratum == kMixed).any()) throw Failure("damaged");
  Array present = Array::Zero(drawn.size());
  for (Index g = 0; g < stratum.size(); ++g) ++present[stratum[g]];
  if ((present > drawn).any()) throw Failure("damaged");
  // A unit that was drawn alone is measured from the overall mean, of zero.
  const Flags alone = drawn == 1;
  scales = alone.select(1, (drawn / (drawn - 1)).sqrt());
  shares = alone.select(0, (1 - (1 - present / drawn).sqrt()) / present);
  rank = stratum.size() - (present == drawn && !alone).count();
}

void SamplingMap::apply(Eigen::Ref<Matrix> scores) const {
  Matrix totals = Matrix::Zero(scores.rows(), scales.size());
  for (Index g = 0; g < stratum.size(); ++g) {
    totals.col(stratum[g]) += scores.col(g);
  }
  for (Index g = 0; g < stratum.size(); ++g) {
    const int h = stratum[g];
    scores.col(g) = scales[h] * (scores.col(g) - shares[h] * totals.col(h));
  }
}

}  // namespace invreg
