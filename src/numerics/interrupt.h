// Lets the user stop a long calculation that has no Context to poll.
#ifndef INVREG_NUMERICS_INTERRUPT_H_
#define INVREG_NUMERICS_INTERRUPT_H_

#include <cstddef>

namespace invreg {

// Multiplications between two checks: about a tenth of a second of slow ones.
constexpr std::ptrdiff_t kWorkPerCheck = 100000000;

// Gives this thread its check, which throws if the user has interrupted.
void set_interrupt_check(void (*check)());

// Counts about so many multiplications, and checks when enough have added up.
// Any thread may call it.
void allow_interrupt(std::ptrdiff_t work);

// While this is on, allow_interrupt() throws on the threads that have no check.
void stop_other_threads(bool stop);

}  // namespace invreg

#endif  // INVREG_NUMERICS_INTERRUPT_H_
