// From one study to its findings. This is the inverse regression by least
// squares, and another method can take its place.
#ifndef INVREG_ANALYSIS_METHOD_H_
#define INVREG_ANALYSIS_METHOD_H_

#include <optional>

#include "adjuster/adjuster.h"
#include "inference/inference.h"

namespace invreg {

struct Findings {
  Summary summary;
  Remarks remarks;
  // The method's own, if infer() does not give it. Such findings are not
  // pooled.
  std::optional<Inference> inference{};
  // What its indices are made from, if that is another summary.
  std::optional<Summary> for_indices{};
};

// Also fills any `tables`, which the adjuster must last as long as.
Findings findings_of(const Adjuster& adjuster, const Study& study,
                     const Context& context, GroupTables* tables);

// What is resampled. All are asymptotic.
struct Statistic {
  enum Kind { kComposite, kWald, kHotelling, kMax, kIndex, kRidge };
  Kind kind = kComposite;
  Vector direction{};  // of the index's outcomes
};

class Method {
 public:
  virtual ~Method() = default;

  // The study must last as long as any `tables`.
  virtual Findings find(const Study& study, const Request& request,
                        const Context& context, GroupTables* tables) const;
  // Each estimate less its value without the row: the effects, then the
  // composite.
  virtual Matrix deletion_changes(const Study& study,
                                  const Context& context) const;
  // Of the outcomes, for every row.
  virtual Matrix residuals(const Study& study, const Context& context) const;

  // The study as it is resampled, which is how statistic() takes it.
  virtual Study resampled(const Study& study) const { return study; }
  // The composite is not multiplied by n.
  virtual double statistic(const Study& study, const Statistic& statistic,
                           const Context& context) const;
  // Whether the composite is an R-squared, and whether it involves a variance.
  virtual bool least_squares() const { return true; }
  virtual bool composite_needs_scores() const { return false; }
};

// The largest t, or the index's, from the study's asymptotic summary.
double t_statistic(Summary summary, const Study& study,
                   const Statistic& statistic, const Context& context);

// Among the last `count` estimates that have a variance; NaN if none has.
double largest_t(const Summary& summary, Index count);

}  // namespace invreg

#endif  // INVREG_ANALYSIS_METHOD_H_
