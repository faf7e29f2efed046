// A unit that starts with this compiles faster, as GCC does not track the
// variables of Eigen's inlined functions for a debugger. It also stops some
// inlining, which slows available cases by half, so reading.cpp and fitting.cpp
// go without it. Before version 12, the pragma would reset GCC's other options.
#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__)
#pragma GCC optimize("no-var-tracking-assignments")
#endif
