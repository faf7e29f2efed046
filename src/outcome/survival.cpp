#include "outcome/survival.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "numerics/interrupt.h"

namespace invreg {
namespace {

// One arm's rows that share a time before the horizon.
struct Moment {
  double time;
  double events = 0;  // their weight, like the next
  double censored = 0;
  double at_risk = 0;  // of those rows and all later ones
  double area = 0;     // under the curve, from here to the horizon
  // A row's influence is `through` once it has been at risk up to here, plus
  // `jump` if its event is here.
  double through = 0;
  double jump = 0;
};

// Sets all but the first three fields. `later` is the weight that reaches the
// horizon. Returns the restricted mean.
double integrate(std::vector<Moment>& moments, const double later,
                 const double horizon) {
  // First the area is that of a curve that is 1 just after each moment.
  double at_risk = later;
  double area = 0;
  double end = horizon;
  for (auto moment = moments.rbegin(); moment != moments.rend(); ++moment) {
    const double survivors = at_risk + moment->censored;
    moment->at_risk = at_risk = survivors + moment->events;
    moment->area = area + (end - moment->time);
    end = moment->time;
    area = at_risk > 0 ? moment->area * survivors / at_risk : moment->area;
  }
  double curve = 1;
  double through = 0;
  for (Moment& moment : moments) {
    if (moment.at_risk > 0) {
      const double hazard = moment.events / moment.at_risk;
      moment.jump = -curve * moment.area / moment.at_risk;
      through -= hazard * moment.jump;
      curve *= 1 - hazard;
    }
    moment.through = through;
  }
  return end + area;
}

}  // namespace

void linearize_survival(const Assignment& assignment, const Index outcome,
                        Eigen::Ref<Vector> out) {
  const Study& study = assignment.study();
  const Column& times = study.outcomes[outcome];
  const Column& events = study.definitions[outcome].companion;
  const double horizon = study.definitions[outcome].horizon;
  Units units;
  assignment.read(Span{0, study.rows()}, units);
  const Array weights = assignment.balancing_weights(units);

  for (int arm = 0; arm < 2; ++arm) {
    std::vector<std::pair<double, int>> early;
    double later = 0;
    double total = 0;
    bool censors = false;
    for (int i = 0; i < study.rows(); ++i) {
      if (study.treated[i] != arm) continue;
      total += weights[i];
      if (times[i] >= horizon) {
        later += weights[i];
        continue;
      }
      early.emplace_back(times[i], i);
      censors = censors || (events[i] == 0 && weights[i] > 0);
    }
    if (later == 0 && censors && !study.replicate)
      throw Failure("horizon", outcome);
    allow_interrupt(100 * study.rows());
    std::sort(early.begin(), early.end());

    std::vector<Moment> moments;
    for (const auto& [time, i] : early) {
      if (moments.empty() || moments.back().time != time)
        moments.push_back({time});
      (events[i] != 0 ? moments.back().events : moments.back().censored) +=
          weights[i];
    }
    const double mean = integrate(moments, later, horizon);

    const double survivor =
        censors ? mean + total * moments.back().through : horizon;
    for (Index i = 0; i < study.rows(); ++i) {
      if (study.treated[i] == arm) out[i] = survivor;
    }
    auto moment = moments.begin();
    for (const auto& [time, i] : early) {
      if (moment->time != time) ++moment;
      out[i] =
          !censors && events[i] != 0
              ? time
              : mean + total * (moment->through + events[i] * moment->jump);
    }
  }
}

}  // namespace invreg
