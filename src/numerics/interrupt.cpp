#include "numerics/interrupt.h"

#include <atomic>
#include <stdexcept>

namespace invreg {
namespace {

thread_local void (*own_check)() = nullptr;
thread_local std::ptrdiff_t unchecked_work = 0;
std::atomic<bool> stopping{false};

}  // namespace

void set_interrupt_check(void (*const check)()) { own_check = check; }

void allow_interrupt(const std::ptrdiff_t work) {
  unchecked_work += work;
  if (unchecked_work < kWorkPerCheck) return;
  unchecked_work = 0;
  if (own_check != nullptr) return own_check();
  if (stopping) throw std::runtime_error("stopped");
}

void stop_other_threads(const bool stop) { stopping = stop; }

}  // namespace invreg
