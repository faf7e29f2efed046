// The ridge statistic for any assignment of a study's units, from outcomes that
// are read once and without their arms.
#ifndef INVREG_RIDGE_BLIND_H_
#define INVREG_RIDGE_BLIND_H_

#include <vector>

#include "ridge/test.h"

namespace invreg {

class BlindRidge {
 public:
  // The study must outlive this.
  BlindRidge(const Study& study, const Context& context);

  // Takes each unit's arm. It is NaN if no outcome varies.
  double operator()(const Codes& arms) const;

 private:
  RidgeRows rows_;
  RidgeGroups groups_;
  std::vector<Pairs> pairs_;
};

}  // namespace invreg

#endif  // INVREG_RIDGE_BLIND_H_
