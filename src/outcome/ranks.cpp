#include "outcome/ranks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/kernels.h"
#include "numerics/simd.h"
#include "numerics/tables.h"

namespace invreg {
namespace {

// Sorted rows lie anywhere in memory, so they are asked for this early.
constexpr Index kRowsAhead = 16;

// Unless it is inlined, a compiler takes it to do nothing.
INVREG_INLINE void fetch_column(const Matrix& values, const Index column) {
  const double* const first = values.data() + column * values.rows();
  for (Index k = 0; k < values.rows(); k += kLineBytes / sizeof(double))
    __builtin_prefetch(first + k);
  __builtin_prefetch(first + values.rows() - 1);
}

// A nonzero entry of a map, with the sum that it has reached.
struct MapEntry {
  Index from;
  Index to;
  double factor;
  double sum;
  double half = 0;
};

// Goes from `first` to `end`, by steps of 1 or -1, a run of ties at a time.
// Each row gains the sums of the rows before it, and half of those that it ties
// with.
void sweep(const SortedRows& order, const Index first, const Index end,
           const Matrix& terms, std::vector<MapEntry> entries, Matrix& out) {
  const Index step = first < end ? 1 : -1;
  const auto continues = [&](const Index place) {
    return place != end && order.ties(step > 0 ? place : place + 1);
  };
  const auto ahead = [&](const Index place) {
    return order.near(place + kRowsAhead * step);
  };
  for (Index start = first, stop = first; start != end; start = stop) {
    if (!continues(start + step)) {
      fetch_column(terms, ahead(start));
      fetch_column(out, ahead(start));
      const double* const x = &terms(0, order[start]);
      double* const y = &out(0, order[start]);
      for (MapEntry& entry : entries) {
        const double half = entry.factor * x[entry.from];
        y[entry.to] += entry.sum + half;
        entry.sum += 2 * half;
      }
      stop += step;
      continue;
    }
    do {
      fetch_column(terms, ahead(stop));
      const double* const x = &terms(0, order[stop]);
      for (MapEntry& entry : entries)
        entry.half += entry.factor * x[entry.from];
      stop += step;
    } while (continues(stop));
    for (Index k = start; k != stop; k += step) {
      fetch_column(out, ahead(k));
      double* const y = &out(0, order[k]);
      for (const MapEntry& entry : entries)
        y[entry.to] += entry.sum + entry.half;
    }
    for (MapEntry& entry : entries)
      entry.sum += 2 * std::exchange(entry.half, 0);
  }
}

}  // namespace

Ranking::Ranking(const Column& column, const Array& weights)
    : order_(column, weights.size()), mid_ranks_(weights.size()) {
  ask_for_large_pages(mid_ranks_);
  const double scale = 1 / weights.sum();
  double below = 0;
  double variance = 0;
  double third = 0;
  for (Index first = 0, end = 0; first < order_.size(); first = end) {
    end = order_.next(first);
    double share = 0;
    for (Index k = first; k < end; ++k) {
      __builtin_prefetch(&weights[order_.near(k + kRowsAhead)]);
      __builtin_prefetch(&mid_ranks_[order_.near(k + kRowsAhead)]);
      share += weights[order_[k]];
    }
    share = end - first == order_.size() ? 1 : share * scale;
    const double mid_rank = below + share / 2;
    for (Index k = first; k < end; ++k) mid_ranks_[order_[k]] = mid_rank;
    below += share;
    variance += share * square(mid_rank - 0.5);
    third += share * square(mid_rank - 0.5) * (mid_rank - 0.5);
  }
  if (variance > 0) skewness_ = third / std::pow(variance, 1.5);
}

void Ranking::of_values(const Column& column, const Array& weights,
                        Eigen::Ref<Vector> values) const {
  std::vector<double> sorted(order_.size());
  Array below = Array::Zero(order_.size() + 1);
  for (Index k = 0; k < order_.size(); ++k) {
    sorted[k] = column[order_[k]];
    below[k + 1] = below[k] + weights[order_[k]];
  }
  for (Index i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    const Index k = std::lower_bound(sorted.begin(), sorted.end(), values[i]) -
                    sorted.begin();
    const bool seen = k < order_.size() && sorted[k] == values[i];
    values[i] = seen ? mid_ranks_[order_[k]] : below[k] / below[order_.size()];
  }
}

void Ranking::differentiate(Matrix& terms) const {
  Matrix totals(terms.rows(), 2);
  totals << terms.rowwise().sum(), product(terms, mid_ranks_.matrix());
  Matrix out = Matrix::Zero(terms.rows(), terms.cols());
  differentiate(terms, totals, Matrix::Identity(terms.rows(), terms.rows()),
                out, Context{});
  terms = std::move(out);
}

// A row raises the mid-ranks of those above it, and half as much those of its
// ties. It lowers them all by adding to the total weight. So one thread can
// count down from the top, and another up from the bottom.
void Ranking::differentiate(const Matrix& terms, const Matrix& totals,
                            const Matrix& map, Matrix& out,
                            const Context& context) const {
  const Index middle = order_.size() > 0 ? order_.next(order_.size() / 2) : 0;
  run_tasks(context, 2, [&](const Index upper, int /*worker*/) {
    std::vector<MapEntry> entries;
    for (Index from = 0; from < map.cols(); ++from) {
      const double start = (upper == 1 ? 0 : totals(from, 0)) - totals(from, 1);
      for (Index to = 0; to < map.rows(); ++to) {
        const double factor = map(to, from);
        if (factor != 0)
          entries.push_back(
              {from, to, factor / (upper == 1 ? 2 : -2), factor * start});
      }
    }
    sweep(order_, upper == 1 ? order_.size() - 1 : 0, middle - upper, terms,
          std::move(entries), out);
  });
}

Ranks::Ranks(const Assignment& assignment, const Context& context) {
  const Study& study = assignment.study();
  const Index unranked = study.unranked;
  const Index l = width(study.outcomes) - unranked;
  unranked_.assign(study.outcomes.begin(), study.outcomes.begin() + unranked);
  rankings_.resize(l);
  const Array weights = assignment.all_weights();
  for (Index done = 0; done < l; done += context.threads) {
    if (study.rows() > kBlockRows) context.poll();
    run_tasks(study.rows() > kBlockRows ? context : Context{},
              std::min<Index>(context.threads, l - done),
              [&](const Index j, int /*worker*/) {
                rankings_[done + j] =
                    Ranking(study.outcomes[unranked + done + j], weights);
              });
  }

  if (study.removed_effects.size() == 0) return;
  shifted_.resize(study.rows(), l);
  for (Index j = 0; j < l; ++j) {
    shifted_.col(j) =
        rankings_[j].of_rows() -
        study.removed_effects[unranked + j] * study.treated.cast<double>();
  }
}

Columns Ranks::columns() const {
  if (shifted_.size() > 0) return join(unranked_, columns_of(shifted_));
  Columns all = unranked_;
  for (const Ranking& ranking : rankings_)
    all.push_back({ranking.of_rows().data()});
  return all;
}

}  // namespace invreg
