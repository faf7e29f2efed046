#include "numerics/ledger.h"

namespace invreg {

Sums Ledger::merge(const Context& context, const std::vector<Merge>& rules,
                   const Step& step) {
  const std::string name = next_name();
  const auto found = settled_.find(name);
  if (found != settled_.end()) return found->second;
  unsettled_[name] = {rules, wanted_.empty() ? Sums() : step(context.local()),
                      context.strata_of};
  throw Unsettled();
}

Matrix Ledger::overall(const std::function<Matrix()>& find) {
  const std::string name = next_name();
  const auto known = settled_.find(name);
  if (known != settled_.end()) return known->second[0];
  return (found_[name] = {{Merge::kFirst}, {find()}}).values[0];
}

bool Ledger::wants_within(const std::string& name) const {
  const auto first = wanted_.lower_bound(name);
  return first != wanted_.end() && first->compare(0, name.size(), name) == 0;
}

void Ledger::independently(const Index count,
                           const std::function<void(Index)>& task,
                           const bool gathers) {
  const std::string name = next_name();
  const std::string outer_task = task_;
  const Index outer_steps = steps_;
  const bool outer_thorough = thorough_;
  if (gathers && wants_within(name + std::to_string(count - 1) + "."))
    thorough_ = true;
  // A replay that will end here has no use for the tasks that are done.
  const bool ends = wants_within(name);
  bool waits = false;
  std::exception_ptr failure;
  for (Index k = 0; k < count && !failure; ++k) {
    task_ = name + std::to_string(k) + ".";
    steps_ = 0;
    try {
      if (!ends || thorough_ || wants_within(task_)) task(k);
    } catch (const Unsettled&) {
      waits = true;
    } catch (const Failure&) {
      failure = std::current_exception();
    }
  }
  task_ = outer_task;
  steps_ = outer_steps;
  thorough_ = outer_thorough;
  // An earlier task may yet fail, and then its failure is the one to report.
  if (waits || ends) throw Unsettled();
  if (failure) std::rethrow_exception(failure);
}

Sums merge(const Context& context, const std::vector<Merge>& rules,
           const Step& step) {
  if (context.ledger == nullptr) return step(context);
  return context.ledger->merge(context, rules, step);
}

Matrix overall(const Context& context, const std::function<Matrix()>& find) {
  return context.ledger != nullptr ? context.ledger->overall(find) : find();
}

double overall_sum(const Context& context, const Array& by_stratum) {
  return overall(context,
                 [&] { return Matrix::Constant(1, 1, by_stratum.sum()); })(0);
}

Sums add_up(const Context& context, const Step& step) {
  return merge(context, {Merge::kAdd}, step);
}

void independently(const Context& context, const Index count,
                   const std::function<void(Index)>& task) {
  if (context.ledger != nullptr)
    return context.ledger->independently(count, task, false);
  for (Index k = 0; k < count; ++k) task(k);
}

void independently(const Context& context,
                   const std::vector<std::function<void()>>& tasks) {
  independently(context, static_cast<Index>(tasks.size()),
                [&](const Index k) { tasks[k](); });
}

void independently(const Context& context, const Index count,
                   const std::function<void(Index)>& task,
                   const std::function<void()>& gather) {
  const auto each = [&](const Index k) { k < count ? task(k) : gather(); };
  if (context.ledger != nullptr)
    return context.ledger->independently(count + 1, each, true);
  independently(context, count + 1, each);
}

}  // namespace invreg
