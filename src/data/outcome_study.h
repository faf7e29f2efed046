// The rows of a study that have one of its outcomes, as a study of that outcome
// alone, with its own baselines among the covariates.
#ifndef INVREG_DATA_OUTCOME_STUDY_H_
#define INVREG_DATA_OUTCOME_STUDY_H_

#include "data/study.h"

namespace invreg {

class OutcomeStudy {
 public:
  // As in any fit, strata that are left with one arm are dropped. Fails if too
  // little remains. The parent study's columns must outlive this.
  OutcomeStudy(const Study& parent, Index outcome, const Context& context);
  OutcomeStudy(const OutcomeStudy&) = delete;
  OutcomeStudy& operator=(const OutcomeStudy&) = delete;

  const Study& study() const { return study_; }
  // The rows that have the outcome, but lie in the strata that were dropped.
  Index lost() const { return lost_; }
  // A row's place in the parent study.
  Index place(const Index row) const {
    return places_ != nullptr ? places_[row] - 1 : row;
  }
  // The rows whose places lie in this span.
  Span within(Span places) const;

 private:
  // Takes them from the parent. Returns their cell_counts().
  Matrix choose_rows(const Study& parent, const Column& outcome,
                     const Context& context);
  // Returns the units in each arm, then all units. Partitions agree on the
  // columns' centres in the same pass.
  Vector count_units(const Matrix& counts, bool clustered,
                     const Context& context);

  const int* places_ = nullptr;  // counting from one; null if it has every row
  Index lost_ = 0;
  Study study_;
};

}  // namespace invreg

#endif  // INVREG_DATA_OUTCOME_STUDY_H_
