// Threaded passes over rows, with results that do not depend on the threads.
#ifndef INVREG_NUMERICS_PARALLEL_H_
#define INVREG_NUMERICS_PARALLEL_H_

#include <functional>
#include <vector>

#include "numerics/types.h"

namespace invreg {

class Ledger;

struct Context {
  int threads = 1;
  // Throws if the user has interrupted. Only the calling thread runs it.
  std::function<void()> poll = [] {};
  // Null unless the rows are one partition of several; see ledger.h.
  Ledger* ledger = nullptr;
  // If a step's first matrix has a column for each of a study's local strata,
  // that study's number.
  int strata_of = 0;

  // For work that concerns this partition alone.
  Context local() const { return {threads, poll}; }
};

// Consecutive rows that are processed together.
struct Span {
  Index first;
  Index count;
};

// A multiple of every kernel's tile, and not a power of two, which would make
// a block's columns compete for the same cache sets.
constexpr Index kBlockRows = 240;

struct Shape {
  Index rows;
  Index columns;
};

using Sums = std::vector<Matrix>;
using BlockBody = std::function<void(Span, Sums&)>;

// Runs task(index, worker) for each index below `count`, with worker below
// context.threads. An exception is rethrown on the calling thread.
void run_tasks(const Context& context, Index count,
               const std::function<void(Index, int)>& task);

// Calls `body` on every block of a table, and returns what it added to matrices
// of these shapes. Each thread has its own copy of `body`, so a buffer that is
// captured by value is private. The order of addition follows from the shapes
// alone. The sums are those of all partitions.
Sums reduce_rows(const Context& context, Shape table,
                 const std::vector<Shape>& shapes, const BlockBody& body);

// The same, for a single matrix.
Matrix reduce_to_matrix(const Context& context, Shape table, Shape shape,
                        const BlockBody& body);

}  // namespace invreg

#endif  // INVREG_NUMERICS_PARALLEL_H_
