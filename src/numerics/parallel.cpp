#include "numerics/parallel.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <utility>

#include "numerics/interrupt.h"
#include "numerics/ledger.h"

namespace invreg {
namespace {

constexpr Index kMostLanes = 16;
constexpr Index kLeastLaneBlocks = 16;
constexpr Index kLargeSums = 32;
// At each poll the threads wait for one another.
constexpr Index kOperationsPerPoll = 5000000000;

// A lane is a run of blocks with sums of its own. Together the copies of the
// sums stay under half the size of the data. Past two, large ones cost more to
// clear and to join than they save.
Index lane_count(const Index blocks, const Index columns,
                 const std::vector<Shape>& shapes) {
  Index size = 1;
  for (const Shape shape : shapes) size += shape.rows * shape.columns;
  const Index room = blocks * kBlockRows * columns / (2 * size);
  const Index most = std::min({kMostLanes, blocks / kLeastLaneBlocks, room,
                               std::max<Index>(2, room / kLargeSums)});
  Index lanes = 1;
  while (2 * lanes <= most) lanes *= 2;
  return lanes;
}

Sums join_lanes(const Context& context, std::vector<Sums> lanes) {
  constexpr Index kPiece = 1 << 17;  // entries
  Sums total = std::move(lanes[0]);
  for (std::size_t k = 0; k < total.size() && lanes.size() > 1; ++k) {
    const Index size = total[k].size();
    const auto task = [&](const Index piece, int /*worker*/) {
      const Index first = piece * kPiece;
      const Index count = std::min(kPiece, size - first);
      for (std::size_t lane = 1; lane < lanes.size(); ++lane) {
        Eigen::Map<Array>(total[k].data() + first, count) +=
            Eigen::Map<const Array>(lanes[lane][k].data() + first, count);
      }
    };
    run_tasks(context, (size + kPiece - 1) / kPiece, task);
  }
  return total;
}

Sums reduce_own_rows(const Context& context, const Shape table,
                     const std::vector<Shape>& shapes, const BlockBody& body) {
  const Index rows = table.rows;
  const Index columns = table.columns;
  const Index blocks = (rows + kBlockRows - 1) / kBlockRows;
  const Index lanes = lane_count(blocks, columns, shapes);
  const Index lane_blocks = std::max<Index>((blocks + lanes - 1) / lanes, 1);
  const Index block_cost = kBlockRows * (columns + 10) * (columns + 10);
  const Index stride =
      std::max<Index>(1, kOperationsPerPoll / (lanes * block_cost));

  std::vector<Sums> sums(lanes);
  std::vector<BlockBody> bodies(std::min<Index>(context.threads, lanes), body);
  for (Index done = 0; done < lane_blocks; done += stride) {
    if (rows > kBlockRows) context.poll();
    run_tasks(context, lanes, [&](const Index lane, const int worker) {
      for (std::size_t k = sums[lane].size(); k < shapes.size(); ++k) {
        sums[lane].emplace_back(
            Matrix::Zero(shapes[k].rows, shapes[k].columns));
      }
      const Index start = lane * lane_blocks;
      const Index stop =
          std::min(start + std::min(done + stride, lane_blocks), blocks);
      for (Index block = start + done; block < stop; ++block) {
        const Index first = block * kBlockRows;
        bodies[worker]({first, std::min(kBlockRows, rows - first)}, sums[lane]);
      }
    });
  }
  return join_lanes(context, std::move(sums));
}

}  // namespace

void run_tasks(const Context& context, const Index count,
               const std::function<void(Index, int)>& task) {
  const int workers = static_cast<int>(std::min<Index>(context.threads, count));
  if (workers <= 1) {
    // A forked child must not touch the OpenMP runtime at all.
    for (Index index = 0; index < count; ++index) task(index, 0);
    return;
  }
  std::vector<std::exception_ptr> errors(workers);
  std::atomic<Index> next{0};
#ifdef _OPENMP
#pragma omp parallel for num_threads(workers) schedule(static, 1)
#endif
  for (int worker = 0; worker < workers; ++worker) {
    try {
      for (Index index = next++; index < count; index = next++) {
        task(index, worker);
      }
    } catch (...) {
      errors[worker] = std::current_exception();
      if (worker > 0) continue;
      // This is the error that will be rethrown, so the rest is wasted work.
      next = count;
      stop_other_threads(true);
    }
  }
  stop_other_threads(false);
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

Sums reduce_rows(const Context& context, const Shape table,
                 const std::vector<Shape>& shapes, const BlockBody& body) {
  if (shapes.empty()) return reduce_own_rows(context, table, shapes, body);
  return add_up(context, [&](const Context& local) {
    return reduce_own_rows(local, table, shapes, body);
  });
}

Matrix reduce_to_matrix(const Context& context, const Shape table,
                        const Shape shape, const BlockBody& body) {
  return std::move(reduce_rows(context, table, {shape}, body)[0]);
}

}  // namespace invreg
