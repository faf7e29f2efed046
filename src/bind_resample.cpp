// Bindings for the bootstrap, the randomization test and simulated power.
#include <cstdint>
#include <string>

#include "resample/bootstrap.h"
#include "resample/population.h"
#include "resample/randomization.h"
// R's headers come last.
#include "bind_power.h"

namespace {

using Rcpp::List;
using Rcpp::Named;

// From the job's `statistic`, and any `direction`.
invreg::Statistic as_statistic(const List& job) {
  using invreg::Statistic;
  const std::string name = job["statistic"];
  if (name == "wald") return {Statistic::kWald};
  if (name == "hotelling") return {Statistic::kHotelling};
  if (name == "max") return {Statistic::kMax};
  if (name == "ridge") return {Statistic::kRidge};
  if (name != "index") return {};
  return {Statistic::kIndex, invreg::as_vector(job["direction"])};
}

std::string scheme_name(const invreg::Draw draw) {
  if (draw == invreg::Draw::kStrata) return "strata";
  return draw == invreg::Draw::kUnits ? "units" : "within";
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_plan_resampling(const Rcpp::List& study, const Rcpp::List& job,
                                const Rcpp::List& settings) {
  return invreg::guarded([&] {
    const auto fitting = invreg::as_method(study, "");
    const invreg::Study data = fitting->resampled(invreg::as_study(study));
    const bool bootstrap = Rcpp::as<std::string>(job["method"]) == "bootstrap";
    const double assignments =
        bootstrap ? invreg::kInfinity : invreg::count_assignments(data);
    const double observed =
        invreg::global_statistic(data, {*fitting, as_statistic(job), 0, 0, 0},
                                 invreg::as_context(settings));
    return List::create(
        Named("observed") = invreg::to_r(observed),
        Named("assignments") = assignments,
        Named("scheme") = scheme_name(invreg::bootstrap_scheme(data)));
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_resample(const Rcpp::List& study, const Rcpp::List& job,
                         const int first, const int count,
                         const Rcpp::List& settings) {
  const Rcpp::IntegerVector halves = job["key"];
  const std::uint64_t key = static_cast<std::uint64_t>(halves[0]) << 32U |
                            static_cast<std::uint64_t>(halves[1]);

  const std::string method = job["method"];
  return invreg::guarded([&] {
    const auto fitting = invreg::as_method(study, "");
    const invreg::Study data = fitting->resampled(invreg::as_study(study));
    const invreg::Context context = invreg::as_context(settings);
    const invreg::Batch batch{*fitting, as_statistic(job), key, first, count};
    invreg::Vector values;
    if (method == "pilot") {
      values = invreg::simulate_job(data, batch, job, context);
    } else if (method == "bootstrap") {
      values = invreg::bootstrap(data, batch, context);
    } else {
      values = invreg::randomize(data, batch, method == "enumeration", context);
    }
    return List::create(Named("values") = invreg::to_r(values));
  });
}
