#include "analysis/method.h"

#include <cmath>
#include <string>
#include <utility>

#include "data/absorption.h"
#include "map/index.h"
#include "numerics/ledger.h"
#include "outcome/scales.h"
#include "variance/denominators.h"

namespace invreg {
namespace {

Findings find_directly(const Study& study, const Request& request,
                       const Context& context, GroupTables* const tables) {
  const std::shared_ptr<const Adjuster> adjuster =
      fit_adjuster(study, request, context);
  return findings_of(keep_for(tables, adjuster), study, context, tables);
}

Findings find_absorbed(const Absorbed& absorbed, const Request& request,
                       const Context& context, GroupTables* const tables) {
  try {
    Findings found = find_directly(absorbed.study, request, context, tables);
    Flags& kept = found.remarks.kept_covariates;
    if (request.report) kept = absorbed.with_indicators(kept);
    return found;
  } catch (const Failure& failure) {
    if (std::string(failure.what()) != "magnitude") throw;
    throw Failure(failure.what(), absorbed.with_indicators(failure.column()),
                  failure.outcome());
  }
}

}  // namespace

Findings findings_of(const Adjuster& adjuster, const Study& study,
                     const Context& context, GroupTables* const tables) {
  const Request& request = adjuster.request();
  Findings out;
  std::vector<DominantRows> dominant;
  Sums extremes(2);
  independently(context, {[&] {
                            out.summary = adjuster.summary(context, tables);
                            if (request.report)
                              dominant = adjuster.dominant_rows(
                                  suspect_outcomes(out.summary), context);
                          },
                          [&] {
                            if (request.report)
                              out.remarks = adjuster.remarks(context);
                          },
                          [&] {
                            if (request.arms)
                              extremes = outcome_extremes(study, context);
                          }});
  out.remarks.dominant_rows = dominant;
  share_unevenness(out.summary);
  if (request.means()) out.summary.means = adjuster.means();
  out.summary.arms.least = extremes[0];
  out.summary.arms.most = extremes[1];
  return out;
}

Findings Method::find(const Study& study, const Request& request,
                      const Context& context, GroupTables* const tables) const {
  if (std::optional<Absorbed> found = absorb_factor(study)) {
    const auto absorbed = std::make_shared<const Absorbed>(std::move(*found));
    return find_absorbed(keep_for(tables, absorbed), request, context, tables);
  }
  return find_directly(study, request, context, tables);
}

Matrix Method::deletion_changes(const Study& study,
                                const Context& context) const {
  return fit_adjuster(study, {true, true}, context)->deletion_changes(context);
}

Matrix Method::residuals(const Study& study, const Context& context) const {
  if (const std::optional<Absorbed> absorbed = absorb_factor(study))
    return Method::residuals(absorbed->study, context);
  const auto adjuster = fit_adjuster(study, Request(), context);
  Matrix all(study.rows(), width(study.outcomes));
  const auto body = [&, read = adjuster->residuals()](const Span span, Sums&) {
    read(span, all.middleRows(span.first, span.count));
  };
  reduce_rows(context, {all.rows(), all.cols()}, {}, body);
  return all;
}

double Method::statistic(const Study& study, const Statistic& statistic,
                         const Context& context) const {
  const bool index = statistic.kind == Statistic::kIndex;
  const auto adjuster = fit_adjuster(study, {false, !index}, context);
  if (statistic.kind == Statistic::kComposite)
    return adjuster->inverse().composite;
  Summary summary = adjuster->summary(context, nullptr);
  if (statistic.kind == Statistic::kWald) return wald_form(summary).value;
  if (statistic.kind == Statistic::kHotelling)
    return hotelling_form(summary).value;
  return t_statistic(std::move(summary), study, statistic, context);
}

double t_statistic(Summary summary, const Study& study,
                   const Statistic& statistic, const Context& context) {
  if (statistic.kind == Statistic::kIndex) {
    summary.scales = OutcomeScales(study, context).arms();
    summary =
        summary_index({summary}, Versions(),
                      {statistic.direction, Vector::Ones(summary.size()), true})
            .summary;
  }
  return largest_t(summary, summary.size());
}

double largest_t(const Summary& summary, const Index count) {
  double largest = kNaN;
  for (Index j = summary.size() - count; j < summary.size(); ++j) {
    const double variance = summary.covariance.variance(j);
    if (!(variance > 0)) continue;
    largest = std::fmax(largest,
                        std::abs(summary.estimates[j]) / std::sqrt(variance));
  }
  return largest;
}

}  // namespace invreg
