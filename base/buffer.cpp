#include "base/buffer.h"

#include <sys/mman.h>
#include <unistd.h>

namespace pastdb {

void AdviseHugePages(void* memory, std::size_t bytes) {
  // The result is ignored: without huge pages the memory still works.
  if (std::align(static_cast<std::size_t>(getpagesize()), 1, memory, bytes) != nullptr) {
    madvise(memory, bytes, MADV_HUGEPAGE);
  }
}

}  // namespace pastdb
