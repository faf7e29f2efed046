// The scores of a study's independent groups, a block at a time.
#ifndef INVREG_VARIANCE_GROUP_SCORES_H_
#define INVREG_VARIANCE_GROUP_SCORES_H_

#include <memory>
#include <optional>

#include "influence/influence.h"
#include "variance/cr2.h"
#include "variance/group_table.h"
#include "variance/leverage.h"
#include "variance/sampling.h"

namespace invreg {

// A table has a row for each group. It holds their ScoreColumns, then any that
// measure Sigma, then their LeverageColumns.
class GroupScores {
 public:
  // Takes the groups' places and their table, which it may spoil. Each thread
  // uses its own copy.
  using Body = std::function<void(Span, Matrix&, Sums&)>;

  GroupScores(Influence influence, const Request& request,
              const Vector& direction, const Context& context);

  const ScoreColumns& at() const { return at_; }
  const Groups& groups() const { return groups_; }
  // These are null unless inference is corrected.
  const Leverage* leverage() const { return leverage_ ? &*leverage_ : nullptr; }
  const ClusterLaw* clusters() const {
    return grouped_ && grouped_->clusters ? &*grouped_->clusters : nullptr;
  }
  // Given the number of groups in all the partitions: see Summary and Profile.
  Index freedom(Index count) const;
  double within_df(Index count) const;

  // Visits this partition's groups, after any survey's map.
  Sums sum(const Context& context, const std::vector<Shape>& shapes,
           const Body& body) const;
  // They read from this. If the arms are wanted but were not scored, they must
  // be apart.
  void tabulate(bool with_arms, GroupTables& tables) const;

  // The parts of a table. The first is ProfiledGroups::for_sigma.
  ConstView for_sigma(const Matrix& table) const {
    return table.middleCols(at_.count, for_sigma_);
  }
  ConstView leverage_terms(const Matrix& table) const {
    return table.rightCols(table.cols() - at_.count - for_sigma_);
  }
  void read_arms(const Matrix& table, View out) const;
  // It is zero unless it is wanted.
  void read_composite(const Matrix& table, View out) const;

 private:
  Index columns() const {
    return at_.count + for_sigma_ + (leverage_ ? leverage_->columns() : 0);
  }
  void read(const ScoreReader& scores, Span span, ScoreBlock& block,
            Matrix& table) const;
  // Sets the table of a block of groups. Each thread uses its own copy.
  std::function<void(Span, Matrix&)> open(const Context& context,
                                          bool sampled) const;
  // From such a table to a GroupTable's rows.
  void read_influences(const Matrix& table, bool arms, View out) const;

  Influence influence_;
  const Study& study_;
  ScoreColumns at_;
  Index for_sigma_ = 0;
  Groups groups_;
  std::unique_ptr<const GroupCorrection> grouped_;
  ScoreReader scores_;
  std::optional<SamplingMap> survey_;
  std::optional<Leverage> leverage_;
};

}  // namespace invreg

#endif  // INVREG_VARIANCE_GROUP_SCORES_H_
