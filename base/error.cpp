#include "base/error.h"

#include <cerrno>
#include <filesystem>
#include <new>
#include <system_error>

#include "base/text.h"

namespace pastdb {

Error CurrentError() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::filesystem::filesystem_error& error) {
    return {ErrorClass::kRetry, fmt::format("cannot use {}: {}", Quoted(error.path1().native()),
                                            error.code().message())};
  } catch (const std::bad_alloc&) {
    return {ErrorClass::kRetry, "out of memory; free some, or for a query lower --memory-limit"};
  } catch (const std::exception& error) {
    return {ErrorClass::kInternal,
            fmt::format("internal error, please report it: {}", Printable(error.what()))};
  }
}

std::string SystemErrorText() { return std::generic_category().message(errno); }

}  // namespace pastdb
