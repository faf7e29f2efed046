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
  kStack,  // the partitions' columns, side by side
  // As a step's only rule. Its first matrix has a column for each of the
  // others, which is that one's key. Those with the same key add up.
  kKeyed
};

// Gives a partition's own values, from a context with no ledger.
using Step = std::function<Sums(const Context&)>;

// A step's values over all partitions. There is a rule for each matrix, and the
// last rule serves any that are left.
Sums merge(const Context& context, const std::vector<Merge>& rules,
           const Step& step);

Sums add_up(const Context& context, const Step& step);

// A partition may be told only of its own strata, which are then local. So
// whatever is found over all of them must go through this. The replay that has
// no rows has every stratum, and settles it for the others without a pass.
Matrix overall(const Context& context, const std::function<Matrix()>& find);
double overall_sum(const Context& context, const Array& by_stratum);

// Runs tasks that do not need each other's results, so that they share passes.
void independently(const Context& context, Index count,
                   const std::function<void(Index)>& task);
void independently(const Context& context,
                   const std::vector<std::function<void()>>& tasks);

// The same, and then `gather`, which uses what the tasks have left so far. It
// can share their passes, and throws Unsettled if they have not yet left
// enough.
void independently(const Context& context, Index count,
                   const std::function<void(Index)>& task,
                   const std::function<void()>& gather);

// Ends a replay.
class Unsettled : public std::exception {};

// A step's name is its place in the analysis: a number for each task that it
// lies within, and for each merge or set of tasks that came before it there.
class Ledger {
 public:
  struct Entry {
    std::vector<Merge> rules;
    Sums values;
    int strata_of = 0;  // see Context
  };

  // With no `wanted` steps, this runs none, and only lists those that come
  // next.
  Ledger(std::map<std::string, Sums> settled, std::set<std::string> wanted)
      : settled_(std::move(settled)), wanted_(std::move(wanted)) {}

  const std::map<std::string, Entry>& unsettled() const { return unsettled_; }

  // What overall() has found in this replay.
  const std::map<std::string, Entry>& found() const { return found_; }

  Sums merge(const Context& context, const std::vector<Merge>& rules,
             const Step& step);
  Matrix overall(const std::function<Matrix()>& find);
  // If the last task `gathers`, it needs all that the others can do.
  void independently(Index count, const std::function<void(Index)>& task,
                     bool gathers);

 private:
  std::string next_name() { return task_ + std::to_string(steps_++) + "."; }
  bool wants_within(const std::string& name) const;

  std::map<std::string, Sums> settled_;
  std::set<std::string> wanted_;
  std::map<std::string, Entry> unsettled_;
  std::map<std::string, Entry> found_;
  std::string task_;
  Index steps_ = 0;
  bool thorough_ = false;  // whether no task may be passed over
};

}  // namespace invreg

#endif  // INVREG_NUMERICS_LEDGER_H_
