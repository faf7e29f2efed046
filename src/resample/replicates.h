// What the bootstrap and the randomization test share.
#ifndef INVREG_RESAMPLE_REPLICATES_H_
#define INVREG_RESAMPLE_REPLICATES_H_

#include <cstdint>

#include "analysis/method.h"
#include "data/study.h"

namespace invreg {

// Replicate k depends only on the key and k, so batches can run anywhere.
struct Batch {
  const Method& method;
  Statistic statistic;
  std::uint64_t key;
  Index first;
  Index count;
};

// Refits everything. The composite is not multiplied by n. The result is NaN
// when the study cannot be analysed, and infinite when its outcomes tell the
// arms apart perfectly.
double global_statistic(const Study& study, const Batch& batch,
                        const Context& context);

// Fills a piece of the result, starting from this replicate number.
using ReplicateBody =
    std::function<void(Index, Eigen::Ref<Vector>, const Context&)>;

// Runs a batch in pieces of at most `piece` replicates. Each thread has its
// own copy of `body`. In a large study the threads share each fit instead.
Vector run_batch(const Study& study, const Batch& batch, Index piece,
                 const ReplicateBody& body, const Context& context);
// The same, where a piece reads about this many values.
Vector run_batch(Index cells, const Batch& batch, Index piece,
                 const ReplicateBody& body, const Context& context);

}  // namespace invreg

#endif  // INVREG_RESAMPLE_REPLICATES_H_
