#include "analysis/set.h"

#include <utility>

#include "numerics/ledger.h"
#include "outcome/scales.h"

namespace invreg {
namespace {

// Scales the table's degrees of freedom to the fit's own, which can also allow
// for the likeness of a cluster's rows, and for missing outcomes.
void adopt_freedom(const Profile& profile, GroupTable& table) {
  ByKind sums = ByKind::Zero();
  ByKind squares = sums;
  for (Index g = 0; g < table.kinds.size(); ++g) {
    sums[table.kinds[g]] += table.variances[g];
    squares[table.kinds[g]] += square(table.variances[g]) * table.inflation[g];
  }
  table.inflation *= (sums > 0).select(sums.square() / squares, 0).sum() /
                     profile.variance_df.sum();
}

// Those that its GroupTable has the influences on.
Vector tabulated_estimates(const Findings& found, const Request& request) {
  const Summary& summary = found.summary;
  if (request.arms)
    return Eigen::Map<const Vector>(summary.means.data(), summary.means.size());
  Vector estimates(summary.size() + 1);
  estimates << summary.estimates,
      summary.composite ? summary.composite->inverse.composite : 0;
  if (found.inference) estimates[summary.size()] = found.inference->composite;
  return estimates;
}

void join_version(const SetFindings& set, std::vector<GroupTable>& tables,
                  const Members& members, const Request& request,
                  Joint& joint) {
  std::vector<double> all;
  joint.starts = {0};
  for (Index m = 0; m < members.count; ++m) {
    const Findings& found = set.members[m].back();
    if (request.corrected && found.summary.composite)
      adopt_freedom(found.summary.composite->profile, tables[m]);
    const Vector own = tabulated_estimates(found, request);
    joint.starts.push_back(joint.size() + own.size());
    all.insert(all.end(), own.data(), own.data() + own.size());
  }
  const Vector estimates = Eigen::Map<const Vector>(all.data(), joint.size());
  if (members.rooted) {
    joint.add(estimates, stack_roots(tables, members.layout, joint.starts));
  } else {
    joint.add(estimates, stack_groups(tables, members.layout, joint.starts));
  }
}

}  // namespace

SetFindings find_members(const Members& members, const Request& request,
                         const Context& context) {
  const bool joined = !members.layout.units.empty();
  SetFindings out{std::vector<std::vector<Findings>>(members.count), Joint()};
  for (Index k = 0; k < members.versions.count(); ++k) {
    std::vector<GroupTable> tables(members.count);
    for (Index m = 0; m < members.count; ++m) {
      if (m + k > 0) context.poll();
      Findings& found = out.members[m].emplace_back();
      Scales scales;
      const auto work = [&](const Study& study, const Context& inner) {
        const auto find = [&] {
          found = members.methods[m]->find(study, request, inner,
                                           joined ? &tables[m] : nullptr);
        };
        const auto measure = [&] {
          if (request.combinations) scales = OutcomeScales(study, inner).arms();
        };
        independently(inner, {find, measure});
      };
      if (joined) {
        const Study study = list_people(members.study(m, k));
        if (study.rows() != members.layout.units[m].size())
          throw Failure("damaged");
        work(study, context);
      } else {
        analyse_people(members.study(m, k), context, work);
      }
      if (found.for_indices) found.for_indices->scales = scales;
      found.summary.scales = std::move(scales);
    }
    if (joined) join_version(out, tables, members, request, out.joint);
  }
  if (joined) out.joint.pool(members.versions);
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

SetInference infer_jointly(const Members& members, const bool corrected,
                           const Context& context) {
  SetFindings found = find_members(members, {corrected, true}, context);
  SetInference out{std::move(found.joint), {}, corrected};
  std::vector<Matrix> own;
  for (std::vector<Findings>& member : found.members) {
    out.members.push_back(
        conclude(std::move(member), members.versions).inference.value());
    own.push_back(out.members.back().covariance);
  }
  out.joint.adopt(own);
  return out;
}

}  // namespace invreg
