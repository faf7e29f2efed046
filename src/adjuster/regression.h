// The paper's estimator, for complete rows.
#ifndef INVREG_ADJUSTER_REGRESSION_H_
#define INVREG_ADJUSTER_REGRESSION_H_

#include "adjuster/adjuster.h"

namespace invreg {

// The estimates and the context must outlive the result.
ScoreSource regression_scores(const Model& model, const Effects& estimates,
                              const Context& context);

class Regression : public Estimator {
 public:
  Regression(const Study& study, const Link link, const Context& context)
      : fitted_(study, link, context) {}

  Model model() const { return fitted_.model(); }

  Effects estimates() const override { return model().effects(); }
  Matrix means(const Context& context) const override;
  Findings findings(Correction correction, const Context& context,
                    GroupTable* table = nullptr) const override;
  Remarks remarks(const Context& context) const override;
  std::vector<DominantRows> dominant_rows(
      const Meat& meat, const Context& context) const override;
  ResidualReader residuals() const override;
  Matrix row_influences(double r, const Context& context) const override;

 private:
  Fitted fitted_;
};

}  // namespace invreg

#endif  // INVREG_ADJUSTER_REGRESSION_H_
