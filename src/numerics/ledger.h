// One analysis, over rows that lie in several partitions.
//
// All that the analysis learns from its rows goes through merge(). With a
// ledger, the analysis is replayed on one partition at a time. A step that is
// settled returns the merged values without touching the rows. The first that
// is not runs on the partition's own rows, leaves its values in the ledger, and
// ends the replay. The caller merges those over the partitions, and begins the
// next pass.
//
// So the steps that an analysis takes must depend on merged values alone, and
// never on a partition's own rows, of which there may be none.
#ifndef INVREG_NUMERICS_LEDGER_H_
#define INVREG_NUMERICS_LEDGER_H_

#include <exception>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "numerics/parallel.h"

namespace invreg {

enum class Merge {
  kAdd,
  kLeast,
  kMost,
  kFirst,  // each entry's first value that is not NaN
  kStack   // the partitions' columns, side by side
};

// Gives a partition's own values, from a context with no ledger.
using Step = std::function<Sums(const Context&)>;

// A step's values over all partitions. There is a rule for each matrix, and the
// last rule serves any that are left.
Sums merge(const Context& context, const std::vector<Merge>& rules,
           const Step& step);

Sums add_up(const Context& context, const Step& step);

// Runs tasks that do not need each other's results, so that they share passes.
void independently(const Context& context, Index count,
                   const std::function<void(Index)>& task);
void independently(const Context& context,
                   const std::vector<std::function<void()>>& tasks);

// Ends a replay.
class Unsettled : public std::exception {};

// A step's name is its place in the analysis: a number for each task that it
// lies within, and for each merge or set of tasks that came before it there.
class Ledger {
 public:
  struct Entry {
    std::vector<Merge> rules;
    Sums values;
  };

  // With no `wanted` steps, this runs none, and only lists those that come
  // next.
  Ledger(std::map<std::string, Sums> settled, std::set<std::string> wanted)
      : settled_(std::move(settled)), wanted_(std::move(wanted)) {}

  const std::map<std::string, Entry>& unsettled() const { return unsettled_; }

  Sums merge(const Context& local, const std::vector<Merge>& rules,
             const Step& step);
  void independently(Index count, const std::function<void(Index)>& task);

 private:
  std::string next_name() { return task_ + std::to_string(steps_++) + "."; }
  bool wants_within(const std::string& name) const;

  std::map<std::string, Sums> settled_;
  std::set<std::string> wanted_;
  std::map<std::string, Entry> unsettled_;
  std::string task_;
  Index steps_ = 0;
};

}  // namespace invreg

#endif  // INVREG_NUMERICS_LEDGER_H_
