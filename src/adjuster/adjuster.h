// An adjuster estimates each arm's means from a study's outcomes.
#ifndef INVREG_ADJUSTER_ADJUSTER_H_
#define INVREG_ADJUSTER_ADJUSTER_H_

#include <memory>

#include "adjuster/remarks.h"
#include "variance/reducer.h"

namespace invreg {

class Adjuster {
 public:
  virtual ~Adjuster() = default;

  // These have what the request asked for.
  virtual Influence influence() const = 0;
  virtual Matrix means() const = 0;  // see means_about()
  virtual const Inverse& inverse() const = 0;
  // R = Y - tau Z, which is NaN where an outcome is missing.
  virtual ResidualReader residuals() const = 0;
  // All but the dominant rows.
  virtual Remarks remarks(const Context& context) const = 0;

  // These follow from the influence, unless outcomes have rows of their own.
  virtual Summary summary(const Context& context, GroupTables* tables) const {
    return reduce(influence(), request_, context, tables);
  }
  virtual std::vector<DominantRows> dominant_rows(
      const std::vector<Index>& suspects, const Context& context) const {
    return find_dominant_rows(influence(), suspects, context);
  }
  virtual Matrix deletion_changes(const Context& context) const {
    return changes_without_rows(influence(), context);
  }

  const Request& request() const { return request_; }

 protected:
  explicit Adjuster(const Request& request) : request_(request) {}

 private:
  Request request_;
};

// Fits the one that the study calls for. The study must outlive it.
std::unique_ptr<const Adjuster> fit_adjuster(const Study& study,
                                             const Request& request,
                                             const Context& context);

}  // namespace invreg

#endif  // INVREG_ADJUSTER_ADJUSTER_H_
