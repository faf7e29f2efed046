// The rows of a study that have one of its outcomes, as a study of that outcome
// alone. It reads the same columns, through a list of those rows.
#ifndef INVREG_DATA_OUTCOME_STUDY_H_
#define INVREG_DATA_OUTCOME_STUDY_H_

#include <map>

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
  Index place(const Index row) const { return places_[row] - 1; }
  // The rows whose places lie in this span.
  Span within(Span places) const;

 private:
  // Also numbers the strata. Returns their cell_counts().
  Matrix choose_rows(const Study& parent, const Column& outcome,
                     const Context& context);

  // Returns the units in each arm, then all units. Partitions agree on the
  // columns' centres in the same pass.
  Vector count_units(const Matrix& counts, bool clustered,
                     const Context& context);
  Columns narrow(Columns columns);
  template <typename Values>
  Values take(const Values& values) const;

  Codes places_;  // counting from one
  // For columns that already had a list of rows: that list, narrowed.
  std::map<const int*, Codes> lists_;
  Index lost_ = 0;
  Study study_;
};

}  // namespace invreg

#endif  // INVREG_DATA_OUTCOME_STUDY_H_
