// The library words its errors for the author of a deck. This rewords them for a caller in C or
// Fortran, who knows calls and their arguments.
#pragma once

#include <string>

namespace linewise::detail {

/// The two parts of an error; see Error.
struct Complaint {
  std::string subject;
  std::string reason;
};

/// Rewords what one kind of handle alone can be told.
using Rewording = void (*)(Complaint&);

/// "solver.tolerance" becomes `set_option("tolerance")`, "`method: adi`" becomes
/// `set_option("method", "adi")`, and "tridiagonal.lower" becomes the argument "lower".
void reword_for_callers(Complaint& complaint);

}  // namespace linewise::detail
