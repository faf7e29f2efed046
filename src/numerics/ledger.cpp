#include "numerics/ledger.h"

namespace invreg {

Sums Ledger::merge(const Context& local, const std::vector<Merge>& rules,
                   const Step& step) {
  const std::string name = next_name();
  const auto found = settled_.find(name);
  if (found != settled_.end()) return found->second;
  unsettled_[name] = {rules, wanted_.empty() ? Sums() : step(local)};
  throw Unsettled();
}

bool Ledger::wants_within(const std::string& name) const {
  const auto first = wanted_.lower_bound(name);
  return first != wanted_.end() && first->compare(0, name.size(), name) == 0;
}

void Ledger::independently(const Index count,
                           const std::function<void(Index)>& task) {
  const std::string name = next_name();
  const std::string outer_task = task_;
  const Index outer_steps = steps_;
  // A replay that will end here has no use for the tasks that are done.
  const bool ends = wants_within(name);
  bool waits = false;
  std::exception_ptr failure;
  for (Index k = 0; k < count && !failure; ++k) {
    task_ = name + std::to_string(k) + ".";
    steps_ = 0;
    try {
      if (!ends || wants_within(task_)) task(k);
    } catch (const Unsettled&) {
      waits = true;
    } catch (const Failure&) {
      failure = std::current_exception();
    }
  }
  task_ = outer_task;
  steps_ = outer_steps;
  // An earlier task may yet fail, and then its failure is the one to report.
  if (waits || ends) throw Unsettled();
  if (failure) std::rethrow_exception(failure);
}

Sums merge(const Context& context, const std::vector<Merge>& rules,
           const Step& step) {
  if (context.ledger == nullptr) return step(context);
  return context.ledger->merge(context.local(), rules, step);
}

Sums add_up(const Context& context, const Step& step) {
  return merge(context, {Merge::kAdd}, step);
}

void independently(const Context& context, const Index count,
                   const std::function<void(Index)>& task) {
  if (context.ledger != nullptr)
    return context.ledger->independently(count, task);
  for (Index k = 0; k < count; ++k) task(k);
}

void independently(const Context& context,
                   const std::vector<std::function<void()>>& tasks) {
  independently(context, static_cast<Index>(tasks.size()),
                [&](const Index k) { tasks[k](); });
}

}  // namespace invreg
