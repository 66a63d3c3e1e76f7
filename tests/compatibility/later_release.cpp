// Turns the program into pastdb_later, which has a later release number, and one more field in
// every message that it sends or stores. The linker sends each call of three functions here
// (--wrap).

#include "storage/base/wire.h"

namespace pastdb::testing {

using storage::MessageWriter;

void RealClose(MessageWriter* out,
               std::size_t opened) asm("__real__ZN6pastdb7storage13MessageWriter5CloseEm");
void LaterClose(MessageWriter* out,
                std::size_t opened) asm("__wrap__ZN6pastdb7storage13MessageWriter5CloseEm");
std::string RealTake(MessageWriter* out) asm(
    "__real__ZN6pastdb7storage13MessageWriter4TakeB5cxx11Ev");
std::string LaterTake(MessageWriter* out) asm(
    "__wrap__ZN6pastdb7storage13MessageWriter4TakeB5cxx11Ev");
std::string_view LaterRelease() asm("__wrap__ZN6pastdb7ReleaseEv");

constexpr int kAddedField = 1000;

void LaterClose(MessageWriter* out, std::size_t opened) {
  out->PutBytes(kAddedField, "nested field of 99");
  RealClose(out, opened);
}

std::string LaterTake(MessageWriter* out) {
  out->PutBytes(kAddedField, "outer field of 99");
  return RealTake(out);
}

std::string_view LaterRelease() { return "99.0.0"; }

}  // namespace pastdb::testing
