// From a study to its ridge test, compiled as one; see Makevars.
#include "units/untracked.h"

#include "ridge/blind.cpp"
#include "ridge/chaos.cpp"
#include "ridge/kernel.cpp"
#include "ridge/nuisance.cpp"
#include "ridge/pairs.cpp"
#include "ridge/rows.cpp"
#include "ridge/test.cpp"
#include "ridge/validation.cpp"
