#include "data/outcome_study.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "data/grouping.h"
#include "data/subset.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

// Numbers the groups afresh, as they are met. Returns their old numbers.
std::vector<int> renumber(Codes& codes, const Index groups) {
  Codes numbers = Codes::Constant(groups, -1);
  std::vector<int> old;
  for (Index i = 0; i < codes.size(); ++i) {
    int& number = numbers[codes[i]];
    if (number < 0) {
      number = static_cast<int>(old.size());
      old.push_back(codes[i]);
    }
    codes[i] = number;
  }
  return old;
}

Index count_afresh(Codes& codes, const Index groups) {
  return static_cast<Index>(renumber(codes, groups).size());
}

// The clusters that hold each arm, then all of them.
Vector count_clusters(const Study& study) {
  Eigen::Array2Xd holds = Eigen::Array2Xd::Zero(2, study.clusters);
  for (Index i = 0; i < study.cluster.size(); ++i)
    holds(study.treated[i], study.cluster[i]) = 1;
  return Eigen::Vector3d(holds.row(0).sum(), holds.row(1).sum(),
                         real(study.clusters));
}

// Of the partitions' centres. One with no rows has none.
double median_by_rows(const Matrix& centres, const Matrix& rows) {
  std::vector<std::pair<double, double>> sorted;
  for (Index k = 0; k < rows.size(); ++k) {
    if (rows(k) > 0) sorted.emplace_back(centres(k), rows(k));
  }
  std::sort(sorted.begin(), sorted.end());
  double left = rows.sum() / 2;
  for (const auto& [centre, count] : sorted) {
    left -= count;
    if (left <= 0) return centre;
  }
  return 0;
}

bool is_large_enough(const Study& study, const Vector& units) {
  return units.minCoeff() > 1 && units[2] > 2 &&
         study.all_rows() >
             1 + std::max(width(study.covariates) + study.intercepts(),
                          width(study.confounders));
}

}  // namespace

OutcomeStudy::OutcomeStudy(const Study& parent, const Index outcome,
                           const Context& context) {
  const bool complete = parent.design.cases == Cases::kComplete;
  if (complete) study_ = parent;
  const Matrix counts =
      complete ? Matrix()
               : choose_rows(parent, parent.outcomes[outcome], context);
  study_.design.cases = Cases::kComplete;
  study_.wide = false;
  study_.outcomes = {study_.outcomes[outcome]};
  study_.auxiliary =
      outcome + parent.auxiliary >= width(parent.outcomes) ? 1 : 0;
  if (!study_.definitions.empty()) {
    study_.definitions = {study_.definitions[outcome]};
    study_.covariates = join(
        study_.covariates, std::exchange(study_.definitions[0].baselines, {}));
  }
  if (parent.removed_effects.size() > 0)
    study_.removed_effects = parent.removed_effects.segment(outcome, 1);

  // Complete rows have the parent's units, which have been counted.
  const Vector units =
      complete ? Vector::Constant(3, kInfinity)
               : count_units(counts, parent.all_clusters() > 0, context);
  if (!is_large_enough(study_, units)) throw Failure("outcome_too_few");
}

Matrix OutcomeStudy::choose_rows(const Study& parent, const Column& outcome,
                                 const Context& context) {
  Eigen::Array2Xi own = Eigen::Array2Xi::Zero(2, parent.strata);
  Codes places(parent.rows());
  Index seen = 0;
  for (int i = 0; i < parent.rows(); ++i) {
    const int has = static_cast<int>(!outcome.missing(i));
    places[seen] = i + 1;
    seen += has;
    own(parent.treated[i], parent.stratum_of(i)) += has;
  }
  const Matrix all = add_up(
      context, [&](const Context&) { return Sums{own.cast<double>()}; })[0];
  Matrix counts = Matrix::Zero(2, parent.strata);
  Codes numbers = Codes::Constant(parent.strata, -1);
  int strata = 0;
  for (Index s = 0; s < parent.strata; ++s) {
    if (parent.design.uses_stratum(all(0, s), all(1, s)))
      counts.col(numbers[s] = strata++) = all.col(s);
  }
  lost_ = static_cast<Index>(all.sum() - counts.sum());
  const auto is_lost = [&](const int place) {
    return numbers[parent.stratum_of(place - 1)] < 0;
  };
  int* const first = places.data();
  places.conservativeResize(std::remove_if(first, first + seen, is_lost) -
                            first);
  study_ = take_rows(parent, std::move(places));
  places_ = study_.lists[0]->data();

  study_.strata = std::max(strata, 1);
  study_.stratum =
      study_.stratum.unaryExpr([&](const int s) { return numbers[s]; });
  study_.clusters = count_afresh(study_.cluster, parent.clusters);
  study_.levels = count_afresh(study_.level, parent.levels);
  Sampling& sampling = study_.sampling;
  const std::vector<int> old =
      renumber(sampling.stratum, sampling.drawn.size());
  sampling.drawn.resize(static_cast<Index>(old.size()));
  for (Index h = 0; h < sampling.drawn.size(); ++h) {
    sampling.drawn[h] = parent.sampling.drawn[old[h]];
  }
  return counts.leftCols(study_.strata);
}

Vector OutcomeStudy::count_units(const Matrix& counts, const bool clustered,
                                 const Context& context) {
  const std::vector<Column*> columns = all_columns(study_);
  const Sums sums =
      merge(context, {Merge::kAdd, Merge::kStack}, [&](const Context&) {
        Vector centres(columns.size());
        for (Index j = 0; j < centres.size(); ++j)
          centres[j] = middle_value(*columns[j], study_.rows());
        return Sums{count_clusters(study_), centres,
                    Vector::Constant(1, real(study_.rows()))};
      });
  for (Index j = 0; j < sums[1].rows(); ++j)
    columns[j]->centre = median_by_rows(sums[1].row(j), sums[2]);
  if (study_.totals) {
    study_.totals->counts = counts;
    study_.totals->sizes = counts.rowwise().sum();
    study_.totals->clusters = static_cast<Index>(sums[0](2));
  }
  if (clustered) return sums[0];
  return Eigen::Vector3d(counts.row(0).sum(), counts.row(1).sum(),
                         counts.sum());
}

Span OutcomeStudy::within(const Span places) const {
  if (places_ == nullptr) return places;
  const auto before = [&](const Index place) -> Index {
    return std::upper_bound(places_, places_ + study_.rows(), place) - places_;
  };
  const Index start = before(places.first);
  return {start, before(places.first + places.count) - start};
}

}  // namespace invreg
