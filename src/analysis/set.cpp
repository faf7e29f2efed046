#include "analysis/set.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "numerics/ledger.h"
#include "outcome/scales.h"

namespace invreg {
namespace {

// Its groups' degrees of freedom, over a fit's own, which can also allow for
// the likeness of a cluster's rows, and for missing outcomes.
double lost_freedom(const Summary& summary) {
  if (!summary.corrected || !summary.composite) return 1;
  const Kinds& kinds = summary.composite->along.kinds;
  const Eigen::Array<bool, 3, 1> occurs = kinds.shares > 0;
  const double own =
      std::isnan(kinds.cluster_df)
          ? occurs.select(kinds.df, 0).sum()
          : 1 / occurs.select(kinds.shares.square() / kinds.df, 0).sum();
  return own / summary.composite->profile.variance_df.sum();
}

// One version's tables of one sort, joined.
class Joiner {
 public:
  explicit Joiner(const bool arms) : arms_(arms) {}

  void stack(const std::vector<GroupTables>& tables, const Members& members,
             const std::vector<Index>& outcomes, const Context& context) {
    stack_ = {{}, {0}};
    for (std::size_t m = 0; m < tables.size(); ++m) {
      const GroupTable& table = arms_ ? tables[m].arms : tables[m].estimates;
      if (!table.open) throw Unsettled();
      stack_.tables.push_back(&table);
      stack_.starts.push_back(stack_.starts.back() +
                              (arms_ ? 2 * outcomes[m] : outcomes[m] + 1));
    }
    const auto apart = [](const GroupTables& own) { return own.arms_apart; };
    if (arms_ && std::all_of(tables.begin(), tables.end(), apart)) return;
    if (members.rooted) {
      root_ = stack_roots(stack_, members.layout, context);
    } else {
      cells_ = stack_groups(stack_, members.layout, context);
    }
  }

  // Arms that are apart have yet to be stacked.
  void follow(const Joiner& estimates) {
    if (stack_.starts.empty() || !cells_.empty()) return;
    for (const StackedCell& cell : estimates.cells_)
      cells_.push_back(cell_of_arms(cell, stack_.starts));
  }

  // Once the members have their findings.
  void add_to(SetFindings& set) {
    if (stack_.starts.empty()) return;
    Joint& joint = arms_ ? set.arms : set.estimates;
    joint.starts = stack_.starts;
    Vector all(joint.size());
    for (std::size_t m = 0; m < set.members.size(); ++m) {
      const Vector own = estimates(set.members[m].back());
      all.segment(joint.starts[m], own.size()) = own;
    }
    if (cells_.empty()) return joint.add(all, std::move(root_));
    std::vector<Cell> cells;
    for (auto& [cell, key, inverse_df] : cells_) {
      for (Index k = 0; k < inverse_df.size(); ++k)
        inverse_df[k] *= lost_freedom(set.members[cell.fits[k]].back().summary);
      cell.df = real((inverse_df > 0).count()) /
                (inverse_df > 0).select(inverse_df, 0).sum();
      cells.push_back(std::move(cell));
    }
    joint.add(all, std::move(cells));
  }

 private:
  Vector estimates(const Findings& found) const {
    const Summary& summary = found.summary;
    if (arms_)
      return Eigen::Map<const Vector>(summary.means.data(),
                                      summary.means.size());
    Vector all(summary.size() + 1);
    all << summary.estimates,
        summary.composite ? summary.composite->inverse.composite : 0;
    if (found.inference) all[summary.size()] = found.inference->composite;
    return all;
  }

  bool arms_;
  Stack stack_;
  std::vector<StackedCell> cells_;
  Matrix root_;
};

Findings find_member(const Method& method, const Study& study,
                     const Request& request, const Context& context,
                     GroupTables* const tables) {
  Findings found;
  Scales scales;
  independently(context,
                {[&] { found = method.find(study, request, context, tables); },
                 [&] {
                   if (request.combinations)
                     scales = OutcomeScales(study, context).arms();
                 }});
  if (found.for_indices) found.for_indices->scales = scales;
  found.summary.scales = std::move(scales);
  return found;
}

void find_version(const Members& members, const Index version,
                  const Request& request, const Context& context,
                  SetFindings& out) {
  const bool joined = !members.layout.units.empty();
  std::vector<GroupTables> tables(joined ? members.count : 0);
  std::vector<Index> outcomes(members.count);
  const auto find = [&](const Index m) {
    Findings& found = out.members[m].emplace_back();
    const auto work = [&](const Study& study, const Context& inner) {
      outcomes[m] = width(study.outcomes);
      found = find_member(*members.methods[m], study, request, inner,
                          joined ? &tables[m] : nullptr);
    };
    if (!joined)
      return analyse_people(members.study(m, version), context, work);
    const auto study =
        std::make_shared<const Study>(list_people(members.study(m, version)));
    if (study->rows() != members.layout.units[m].size())
      throw Failure("damaged");
    work(keep_for(&tables[m], study), context);
  };
  const auto named = [&](const Index m) {
    if (m + version > 0) context.poll();
    try {
      find(m);
    } catch (Failure& failure) {
      failure.member = m;
      throw;
    }
  };
  std::array<Joiner, 2> joiners{Joiner(false), Joiner(true)};
  const std::array<bool, 2> wanted{request.composite || !request.arms,
                                   request.arms};
  independently(context, members.count, named, [&] {
    independently(context, joined ? 2 : 0, [&](const Index k) {
      if (wanted.at(k)) joiners.at(k).stack(tables, members, outcomes, context);
    });
  });
  joiners[1].follow(joiners[0]);
  for (Joiner& joiner : joiners) joiner.add_to(out);
}

}  // namespace

SetFindings find_members(const Members& members, const Request& request,
                         const Context& context) {
  SetFindings out{std::vector<std::vector<Findings>>(members.count), {}, {}};
  for (Index k = 0; k < members.versions.count(); ++k)
    find_version(members, k, request, context, out);
  for (Joint* const joint : {&out.estimates, &out.arms}) {
    if (!joint->starts.empty()) joint->pool(members.versions);
  }
  return out;
}

Findings conclude(std::vector<Findings> all, const Versions versions) {
  if (all.size() > 1) {
    std::vector<Summary> summaries;
    std::vector<Remarks> remarks;
    for (Findings& one : all) {
      summaries.push_back(std::move(one.summary));
      remarks.push_back(std::move(one.remarks));
    }
    all[0] = {pool(summaries, versions), joint_remarks(remarks)};
  }
  if (!all[0].inference) all[0].inference = infer(all[0].summary);
  return std::move(all[0]);
}

SetInference infer_jointly(Joint joint, const std::vector<Findings>& members,
                           const bool corrected) {
  SetInference out{std::move(joint), {}, corrected};
  std::vector<Matrix> own;
  own.reserve(members.size());
  for (const Findings& member : members)
    own.push_back(
        out.members.emplace_back(member.inference.value()).covariance);
  out.joint.adopt(own);
  return out;
}

}  // namespace invreg
